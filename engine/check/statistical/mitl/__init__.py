"""Formulas of metric interval temporal logic, judged on random runs."""
