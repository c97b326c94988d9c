"""Timed trace inclusion, by reachability in a generated test model. docs/refinement.md gives the meaning."""
