"""Polarizer, Waveplate."""
