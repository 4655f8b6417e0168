"""CylindricalLens."""
