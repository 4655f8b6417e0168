"""Faults that the checks of `_validation.beams` must notice."""

BREAKS = []
