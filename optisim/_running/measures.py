"""Measures, measure."""
