"""Turbulence."""
