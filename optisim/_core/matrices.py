"""Small matrices."""

import numpy as np

from optisim._core.grid import Array

ROUNDING = 1e-13
"""Of a matrix's largest entry: what counts as 0."""


def tidy(matrix: Array) -> Array:
    """Without the parts of its entries that are only rounding."""
    least = ROUNDING * np.abs(matrix).max()
    real, imag = (part * (np.abs(part) > least) for part in (matrix.real, matrix.imag))
    return np.asarray(real + 1j * imag)


def factored(matrix: Array) -> tuple[Array, Array]:
    """As basis @ mixing, where the basis is as few of its own columns as will do, and at least one.

    Each is scaled so that its largest entry is 1. Where no fewer than its rows will do, the basis
    is the identity.
    """
    rows = len(matrix)
    if rows == 1:
        return np.ones((1, 1), complex), matrix
    chosen, rest, least = list[int](), matrix, ROUNDING * np.abs(matrix).max()
    while len(chosen) < rows and (sizes := np.linalg.norm(rest, axis=0)).max() > least:
        chosen.append(number := int(sizes.argmax()))
        unit = rest[:, number] / sizes[number]
        rest = rest - np.outer(unit, unit.conj() @ rest)
    if len(chosen) in (0, rows):
        count = max(len(chosen), 1)
        return np.eye(rows, count, dtype=complex), matrix[:count]
    basis = matrix[:, chosen]
    basis = tidy(basis / basis[np.abs(basis).round(12).argmax(axis=0), np.arange(len(chosen))])
    return basis, tidy(np.linalg.lstsq(basis, matrix, rcond=None)[0])
