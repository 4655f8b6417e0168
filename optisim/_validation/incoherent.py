"""Incoherent imaging."""


def cases():
    yield from ()
