"""`zonewright convert`."""

import argparse
import re
import sys
from pathlib import Path

from engine import files
from engine.cli.console import SUCCESS, Refusal
from engine.cli.main import Render
from engine.document.disk import write_bytes
from engine.document.model import Document, Template

_PICTURES = (".svg", ".pdf", ".png", ".tex")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="IN", help="An .xml, .xta or .ta file.")
    parser.add_argument(
        "target",
        type=Path,
        metavar="OUT",
        help="A model (.xml, .xta) or a picture (.svg, .pdf, .png, or .tex for TikZ).\n"
        "OUT shows the first template. Each further one is drawn beside it, as OUT-Name.",
    )
    parser.add_argument("--flatten", action="store_true", help="Turn regions into plain processes that UPPAAL reads.")
    parser.add_argument("--template", metavar="NAME", help="Draw only this template.")


def run(arguments: argparse.Namespace) -> int:
    suffix = arguments.target.suffix.lower()
    if suffix not in files.MODEL_SUFFIXES + _PICTURES:
        raise Refusal(f"{arguments.target}: the extension must be one of {', '.join(files.MODEL_SUFFIXES + _PICTURES)}")
    if suffix in files.MODEL_SUFFIXES and arguments.template:
        raise Refusal("--template is for pictures; a model is written whole")
    document = files.load(arguments.source)
    notes = list(document.notes)
    if arguments.flatten:
        from engine.language.flatten import flatten

        document = flatten(document)
    if suffix in files.MODEL_SUFFIXES:
        notes += files.save(document, arguments.target)
    else:
        for path, template in _pictures(document, arguments.template, arguments.target).items():
            _draw(template, document, path, arguments.render)
            print(f"{path}: {template.name}")
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    return SUCCESS


def _pictures(document: Document, only: str | None, target: Path) -> dict[Path, Template]:
    chosen = [template for template in document.templates if only in (None, template.name)]
    if not chosen:
        names = ", ".join(template.name for template in document.templates)
        raise Refusal(f"there is no template {only}, only {names}" if names else "the model has no template to draw")
    pictures = {target: chosen[0]}
    for template in chosen[1:]:
        stem = target.stem + "-" + re.sub(r"\W", "_", template.name)
        # Some file systems do not tell upper from lower case.
        while any(path.stem.lower() == stem.lower() for path in pictures):
            stem += "_"
        pictures[target.with_stem(stem)] = template
    return pictures


def _draw(template: Template, document: Document, path: Path, render: Render | None) -> None:
    from engine.drawing.export import to_svg, to_tikz

    suffix = path.suffix.lower()
    if suffix in (".svg", ".tex"):
        write_bytes(path, (to_svg if suffix == ".svg" else to_tikz)(template, document=document).encode())
    elif render is None:
        raise Refusal(f"{suffix} is drawn by the studio; use the `zonewright` command, or .svg")
    else:
        render(template, document, path)
