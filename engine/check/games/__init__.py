"""Timed games: solving them, and using the strategies."""
