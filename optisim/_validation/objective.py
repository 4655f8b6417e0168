"""The objective."""


def cases():
    yield from ()
