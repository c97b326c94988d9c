"""The successor function, as a chain of filters."""
