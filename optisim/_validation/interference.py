"""Interferometers."""


def cases():
    yield from ()
