"""Scenarios: their schema, their files, running them, and their results."""
