"""Finds the permutations of process indices that change neither a network nor a query, and proves that they do not."""
