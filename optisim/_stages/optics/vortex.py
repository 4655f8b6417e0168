"""Vortex."""
