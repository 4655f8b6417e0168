"""Halftone cells and the contact screens made of them."""
