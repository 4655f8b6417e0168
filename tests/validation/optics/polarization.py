"""Faults that the checks of `_validation.polarization` must notice."""

BREAKS = []
