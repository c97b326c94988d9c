"""The checkers, their options and their results."""
