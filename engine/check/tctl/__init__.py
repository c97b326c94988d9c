"""Timed CTL: by the on-the-fly searches where they suffice, and otherwise by fixpoints over federations."""
