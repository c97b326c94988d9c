"""Successors of one state with real-valued clocks and doubles, and random runs on top of them."""
