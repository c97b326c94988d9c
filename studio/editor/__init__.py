"""The Editor tab."""
