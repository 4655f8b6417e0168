"""LightValve."""
