"""The editable model, as text and coordinates, and its files."""
