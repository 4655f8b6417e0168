"""Faults that the checks of `_validation.thin_elements` must notice."""

BREAKS = []
