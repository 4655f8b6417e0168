"""Colour prints from four contact screens."""
