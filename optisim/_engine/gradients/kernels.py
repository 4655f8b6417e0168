"""Products with exp(iφ) and the intensity, forwards and backwards, each in one pass."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba.extending import register_jitable

from optisim._core.grid import Array
from optisim._core.intrinsics import lesser, line_at
from optisim._core.jit import BareKernel
from optisim._core.passes import WORTH_THREADS
from optisim._core.sharing import share_out

_BLOCK = 1024
"""Samples. An array of this length stands for one that is not given, or not wanted."""
_PIECE = 64 * _BLOCK


def _series(real: type, terms: int) -> tuple[Any, ...]:
    """Taylor's, of cos πr and of sin πr / r in r², the highest first; and the turns in a radian."""
    cosines, sines = (
        tuple(
            real((-1) ** n * math.pi ** (2 * n + odd) / math.factorial(2 * n + odd))
            for n in reversed(range(terms))
        )
        for odd in (0, 1)
    )
    return cosines, sines, real(1 / math.tau)


_SERIES = {4: _series(np.float32, 7), 8: _series(np.float64, 12)}


def _pairs(values: Array) -> Array:
    """Flat and real. It is marked as read-only, so that one kernel serves all arrays."""
    flat = values.reshape(-1).view(values.real.dtype)
    flat.flags.writeable = False
    return flat


def _in_pieces(size: int, kernel: Callable[[int, int], None]) -> None:
    def work(drawn: Iterator[int]) -> None:
        for piece in drawn:
            kernel(piece * _PIECE, min((piece + 1) * _PIECE, size))

    share_out(-(-size // _PIECE), work, size >= 4 * WORTH_THREADS)


def _or_ones(amplitude: Array | None, phase: Array) -> tuple[Array, int]:
    given = amplitude is not None
    return _pairs(np.ones(_BLOCK, phase.dtype) if amplitude is None else amplitude), int(given)


def delayed(field: Array, phase: Array, amplitude: Array | None) -> Array:
    """field × amplitude × exp(i phase). All are contiguous, and of one shape and precision."""
    out, series = np.empty_like(field), _SERIES[phase.itemsize]
    arrays = _pairs(field), _pairs(phase), *_or_ones(amplitude, phase), _pairs(out)
    _in_pieces(field.size, lambda *ends: _delay(*ends, *arrays, *series))
    return out


def undelayed(
    adjoint: Array, field: Array, phase: Array, amplitude: Array | None, by_amplitude: bool
) -> tuple[Array, Array]:
    """The gradients by the phase and, if asked, by the amplitude. The adjoint is carried back in
    place."""
    phases, series = np.empty_like(phase), _SERIES[phase.itemsize]
    sizes = np.empty(phase.shape if by_amplitude else 0, phase.dtype)
    arrays = _pairs(adjoint), _pairs(field), _pairs(phase), *_or_ones(amplitude, phase)

    def kernel(start: int, stop: int) -> None:
        own = _pairs(sizes if by_amplitude else np.empty(_BLOCK, phase.dtype))
        _undelay(start, stop, *arrays, _pairs(phases), own, int(by_amplitude), *series)

    _in_pieces(field.size, kernel)
    return phases, sizes


def add_intensity(total: Array, field: Array, weight: float) -> None:
    arrays = _pairs(total), _pairs(field), total.dtype.type(weight)
    _in_pieces(field.size, lambda *ends: _add_square(*ends, *arrays))


def scaled(field: Array, factors: Array, weight: float) -> Array:
    """By real factors."""
    out = np.empty_like(field)
    arrays = _pairs(field), _pairs(factors), factors.dtype.type(weight), _pairs(out)
    _in_pieces(field.size, lambda *ends: _scale(*ends, *arrays))
    return out


@register_jitable(_nrt=False, no_cfunc_wrapper=True, forceinline=True)  # type: ignore[untyped-decorator]
def _phasor(count: Any, cosines: Any, sines: Any) -> Any:
    """Of so many turns, from the half angle. Series let the loop be vectorised."""
    r = count - np.rint(count)
    square, cos, sin = r * r, cosines[0], sines[0]
    for n in range(1, len(cosines)):
        cos, sin = cos * square + cosines[n], sin * square + sines[n]
    sin *= r
    return cos * cos - sin * sin, (sin + sin) * cos


@BareKernel
def _delay(
    start: int,
    stop: int,
    field: Array,
    phase: Array,
    amplitude: Array,
    stride: int,
    out: Array,
    cosines: Any,
    sines: Any,
    turn: Any,
) -> None:
    for first in range(start, stop, _BLOCK):
        u, v = line_at(field, 2 * first), line_at(out, 2 * first)
        angles, sizes = line_at(phase, first), line_at(amplitude, first * stride)
        for i in range(lesser(_BLOCK, stop - first)):
            c, s = _phasor(angles[i] * turn, cosines, sines)
            a, b = u[2 * i] * sizes[i], u[2 * i + 1] * sizes[i]
            v[2 * i], v[2 * i + 1] = a * c - b * s, a * s + b * c


@BareKernel
def _undelay(
    start: int,
    stop: int,
    adjoint: Array,
    field: Array,
    phase: Array,
    amplitude: Array,
    stride: int,
    by_phase: Array,
    by_amplitude: Array,
    step: int,
    cosines: Any,
    sines: Any,
    turn: Any,
) -> None:
    for first in range(start, stop, _BLOCK):
        u, v = line_at(field, 2 * first), line_at(adjoint, 2 * first)
        angles, sizes = line_at(phase, first), line_at(amplitude, first * stride)
        across, along = line_at(by_phase, first), line_at(by_amplitude, first * step)
        for i in range(lesser(_BLOCK, stop - first)):
            c, s = _phasor(angles[i] * turn, cosines, sines)
            p, q = v[2 * i] * c + v[2 * i + 1] * s, v[2 * i + 1] * c - v[2 * i] * s
            a, b, size = u[2 * i], u[2 * i + 1], sizes[i]
            along[i], across[i] = p * a + q * b, size * (q * a - p * b)
            v[2 * i], v[2 * i + 1] = p * size, q * size


@BareKernel
def _add_square(start: int, stop: int, total: Array, field: Array, weight: Any) -> None:
    u, out = line_at(field, 2 * start), line_at(total, start)
    for i in range(stop - start):
        out[i] += weight * (u[2 * i] * u[2 * i] + u[2 * i + 1] * u[2 * i + 1])


@BareKernel
def _scale(start: int, stop: int, field: Array, factors: Array, weight: Any, out: Array) -> None:
    u, by, v = line_at(field, 2 * start), line_at(factors, start), line_at(out, 2 * start)
    for i in range(stop - start):
        factor = weight * by[i]
        v[2 * i], v[2 * i + 1] = u[2 * i] * factor, u[2 * i + 1] * factor
