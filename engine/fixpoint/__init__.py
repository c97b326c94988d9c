"""The zone graph in memory, sets of states on it, and fixpoints over those sets."""
