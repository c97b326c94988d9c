"""Strategies: what one says, the model under it, and its files."""
