"""The simulator, traces and their replay."""
