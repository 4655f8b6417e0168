"""Grating."""
