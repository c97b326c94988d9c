"""Pictures of a template, without Qt. What has no coordinates is laid out, on a copy."""

from __future__ import annotations

from collections.abc import Set
from html import escape

from engine.document.model import Document, Point, Template
from engine.document.xml.tree import storable
from engine.drawing.scene import Backdrop, Disc, Frame, Miniature, Shape, Stroke, Text, extent, shapes

_BACKDROP_OPACITY = 0.72
_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "#$%&_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\textasciigrave{}",
        "-": "-{}",  # two would make a dash
        " ": "~",
        "↳": r"$\hookrightarrow$",
    }
)


def to_svg(template: Template, *, document: Document | None = None, unfolded: Set[str] | None = None) -> str:
    """An SVG file's text. For `document` and `unfolded`, see `scene.shapes`."""
    scene = shapes(template, document, unfolded)
    left, top, width, height = extent(scene)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="{left} {top} {width} {height}" font-family="Arial, Helvetica, sans-serif" font-size="12">',
            f"<title>{escape(storable(template.name))}</title>",
            f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="#ffffff"/>',
            *map(_svg, scene),
            "</svg>\n",
        ]
    )


def to_tikz(template: Template, *, document: Document | None = None, unfolded: Set[str] | None = None) -> str:
    """A `tikzpicture` to include in a document that loads the package `tikz`."""
    options = r"x=0.75pt, y=-0.75pt, line width=0.9pt, inner sep=0pt, font=\sffamily\fontsize{9}{11}\selectfont"
    scene = shapes(template, document, unfolded)
    return "\n".join([rf"\begin{{tikzpicture}}[{options}]", *map(_tikz, scene), "\\end{tikzpicture}\n"])


def _svg(shape: Shape) -> str:
    if isinstance(shape, Miniature):
        start = f'<g transform="translate({_pair(shape.shift)}) scale({shape.scale})">'
        return "\n".join([start, *map(_svg, shape.shapes), "</g>"])
    if isinstance(shape, Backdrop):
        x, y, width, height = shape.box
        return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="#ffffff" opacity="{_BACKDROP_OPACITY}"/>'
    outline = f'stroke="{shape.colour}" stroke-width="1.2"'
    if isinstance(shape, Disc):
        x, y = shape.centre
        return f'<circle cx="{x}" cy="{y}" r="{shape.radius}" fill="{shape.fill or "none"}" {outline}/>'
    if isinstance(shape, Frame):
        x, y, width, height = shape.box
        return (
            f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="8" fill="{shape.fill or "none"}" {outline}/>'
        )
    if isinstance(shape, Text):
        style = ' font-weight="bold"' * shape.bold + ' text-anchor="middle"' * shape.centred
        style += ' font-style="italic"' * shape.italic
        place = f'x="{shape.at.x}" y="{shape.at.y}"'
        return f'<text {place} fill="{shape.colour}"{style} xml:space="preserve">{escape(storable(shape.text))}</text>'
    if isinstance(shape, Stroke):
        steps = " ".join(("L" if len(step) == 1 else "Q") + " ".join(map(_pair, step)) for step in shape.steps)
        dashes = ' stroke-dasharray="5 3"' * shape.dashed
        return f'<path d="M{_pair(shape.start)} {steps}" fill="none" {outline}{dashes}/>'
    return f'<polygon points="{" ".join(map(_pair, shape.points))}" fill="{shape.colour}"/>'


def _tikz(shape: Shape) -> str:
    if isinstance(shape, Miniature):
        options = f"shift={{({_pair(shape.shift)})}}, scale={shape.scale}, transform shape"
        start = rf"\begin{{scope}}[{options}, line width={0.9 * shape.scale:.2f}pt]"
        return "\n".join([start, *map(_tikz, shape.shapes), r"\end{scope}"])
    if isinstance(shape, Backdrop):
        box = shape.box
        paint = f"fill=white, opacity={_BACKDROP_OPACITY}"
        return rf"\path[{paint}] ({box.left},{box.top}) rectangle ({box.right},{box.bottom});"
    colour = _tikz_colour(shape.colour)
    if isinstance(shape, Disc | Frame):
        paint = f"draw={colour}" + (f", fill={_tikz_colour(shape.fill)}" if shape.fill else "")
        if isinstance(shape, Disc):
            return rf"\path[{paint}] ({_pair(shape.centre)}) circle[radius={shape.radius}];"
        box = shape.box
        return rf"\path[{paint}, rounded corners=6pt] ({box.left},{box.top}) rectangle ({box.right},{box.bottom});"
    if isinstance(shape, Text):
        text = "".join(c if c.isprintable() else " " for c in shape.text).translate(_LATEX)
        text = rf"\textbf{{{text}}}" if shape.bold else rf"\textit{{{text}}}" if shape.italic else text
        anchor = "base" if shape.centred else "base west"
        return rf"\node[anchor={anchor}, text={colour}] at ({_pair(shape.at)}) {{{text}}};"
    if isinstance(shape, Stroke):
        return rf"\path[draw={colour}{', dashed' * shape.dashed}] ({_pair(shape.start)}) {_tikz_steps(shape)};"
    return rf"\path[fill={colour}] " + "".join(f"({_pair(point)}) -- " for point in shape.points) + "cycle;"


def _tikz_steps(stroke: Stroke) -> str:
    parts = []
    here = stroke.start
    for *controls, end in stroke.steps:
        if controls:
            # TikZ's curves are cubic.
            (x, y) = controls[0]
            first, second = (f"({(point.x + 2 * x) / 3:.1f},{(point.y + 2 * y) / 3:.1f})" for point in (here, end))
            parts.append(f".. controls {first} and {second} .. ({_pair(end)})")
        else:
            parts.append(f"-- ({_pair(end)})")
        here = end
    return " ".join(parts)


def _tikz_colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _pair(point: Point) -> str:
    return f"{point.x},{point.y}"
