"""UPPAAL's XML files."""
