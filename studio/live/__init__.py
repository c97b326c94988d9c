"""The Live view, and what the simulator offers for going on from its state."""
