"""Zonewright's engine."""
