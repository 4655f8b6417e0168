"""Faults that the checks of `_validation.incoherent` must notice."""

BREAKS = []
