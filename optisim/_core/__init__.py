"""Grids, transforms, the stage protocol and errors: what every other layer stands on."""
