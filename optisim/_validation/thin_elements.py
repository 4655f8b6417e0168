"""Cylindrical and decentred lenses, lenslets, prisms, gratings and the vortex."""


def cases():
    yield from ()
