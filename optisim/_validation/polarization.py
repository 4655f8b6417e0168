"""Polarized light."""


def cases():
    yield from ()
