"""The Simulator tab."""
