"""Screens in print: tone, separations, reflectance and digital screening."""
