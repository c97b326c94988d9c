"""Queries that are answered from random runs."""
