"""Faults that the checks of `_validation.through_focus` must notice."""

BREAKS = []
