"""A hierarchical model as a plain network in UPPAAL's own language.

Each region becomes a process with one more location, for when it is inactive. An edge that starts or ends regions
records that in variables, and an urgent broadcast then lets their processes catch up. Nothing else can happen in
between, and queries are told to look away. docs/hierarchy.md has the details.
"""

from engine.language.flatten.documents import flatten
from engine.language.flatten.errors import FlattenError
from engine.language.flatten.network import Flat

__all__ = ["Flat", "FlattenError", "flatten"]
