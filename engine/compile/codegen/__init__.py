"""A model's labels and functions as native code."""
