"""Runs stages: chooses the sampling, shares the work between channels, keeps the record."""
