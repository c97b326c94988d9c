"""The refusal to flatten."""

from __future__ import annotations

from engine.language.diagnostics import ModelError, Span


class FlattenError(ModelError):
    """The model has something that a flat network would not keep."""


def refusal(what: str, span: Span) -> FlattenError:
    return FlattenError(f"cannot flatten {what}", span)
