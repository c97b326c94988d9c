"""The editable model, as text and coordinates, and its file formats."""
