"""Axicon, Wedge."""
