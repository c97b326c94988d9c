"""Reading a model's file for the editor, and the file dialogs' filters for models."""

from pathlib import Path

from engine.document.model import Document

MODEL_FILTERS = ("Models (*.xml *.xta *.ta)", "All files (*)")
SAVE_FILTERS = ("UPPAAL XML (*.xml)", "UPPAAL XTA (*.xta)")


def read_model(path: Path) -> Document:
    """The file's model, with a position for everything."""
    from engine import files
    from engine.drawing import layout

    document = files.load(path)
    for template in document.templates:
        layout.complete(template)
    return document
