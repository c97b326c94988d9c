"""The Simulator tab. Only `session`, `history` and `trace_formats` load the engine, and only workers import them."""
