"""Measures, measure."""


class Measures: ...


def measure(): ...
