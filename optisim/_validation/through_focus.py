"""Stacks through focus, and the measures of a spot."""


def cases():
    yield from ()
