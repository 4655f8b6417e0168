"""Faults that the checks of `_validation.objective` must notice."""

BREAKS = []
