"""Runs, their concretisation and their replay."""
