"""Interferometer."""
