"""State reconstruction and on-line checking."""
