"""Simulation against theory: the only layer, besides the commands, that sees both."""
