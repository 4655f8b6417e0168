"""Beams, the point source and turbulence."""


def cases():
    yield from ()
