"""Trace files: ours in JSON, and UPPAAL's."""
