"""LensletArray."""
