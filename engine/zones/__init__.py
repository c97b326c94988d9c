"""Difference bound matrices and their unions."""
