"""UPPAAL's textual files: XTA, and the older TA."""
