"""Faults that the checks of `_validation.interference` must notice."""

BREAKS = []
