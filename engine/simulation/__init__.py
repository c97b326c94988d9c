"""The interactive simulator, and why an edge cannot be taken."""
