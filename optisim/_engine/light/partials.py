"""Polarized or divided light, as a sum of partial waves.

Each is a scalar wave on a bench of its own, times a constant Jones vector. A uniform polarizer or
waveplate only changes those vectors. One that varies over its plane, or a beam splitter, makes
several waves of each. So the engine only ever propagates scalar light.

Fields go as exp(i (k z − ω t)). Right-handed light is (1, −i) / √2, which turns from y to x.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._core.transforms import turns
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import Element, Wave

MOST_PARTIALS = 256
SCALAR = np.ones((1, 1), complex)
UNPOLARIZED = np.eye(2, dtype=complex) / math.sqrt(2)
_ROUNDING = 1e-14


def mirror(angle: float) -> Array:
    """The Jones matrix that keeps the component along an axis, and reverses the other."""
    c, s = (round(part(2 * angle), 15) for part in (math.cos, math.sin))
    return np.array([[c, s], [s, -c]])


@dataclass(frozen=True, eq=False)
class Junction:
    """A plate on the samples of a traced field. Its two components begin anew there."""

    partials: "tuple[Partial, ...]"
    """Those that arrive."""
    vectors: Array
    """[partial, component], with the whole phase of each way."""
    jones: list[tuple[Array, Array | float]]
    """The plate, as a sum of matrices that are each times a value for each sample."""
    elements: tuple[Element, ...]
    """Those with which the waves behind it begin. The last stands for the plate."""


@dataclass(frozen=True, eq=False)
class Partial:
    film: Transparency
    elements: tuple[Element, ...]
    jones: Array
    """[component, mode]. The components are x, y and perhaps z; scalar light has one. The modes
    add in intensity, and unpolarized light has two."""
    length: float = 0.0
    """Of its way within interferometers and waveplates, along the axis."""
    origin: int = 0
    """The component with which it began: of a given field, or behind its `junction`."""
    junction: Junction | None = None

    @property
    def vector(self) -> Array:
        """`jones`, where scalar light counts as unpolarized."""
        return self.jones * UNPOLARIZED if len(self.jones) == 1 else self.jones

    def behind(self, matrix: Array, elements: Sequence[Element] = ()) -> "Partial":
        """Behind a Jones matrix times some scalar elements."""
        vector = self.vector
        if len(vector) > matrix.shape[1]:
            raise InputError(
                "the light has a component along the axis, on which its action is not defined; "
                "put it before the objective"
            )
        jones = matrix @ vector
        jones[np.abs(jones) < _ROUNDING * np.abs(vector).max()] = 0
        return replace(self, elements=(*self.elements, *elements), jones=jones)

    def _is_like(self, other: "Partial") -> bool:
        alike = self.film is other.film and self.length == other.length
        alike = alike and self.origin == other.origin and self.junction is other.junction
        return alike and self.elements == other.elements


def gathered(partials: Iterable[Partial]) -> tuple[Partial, ...]:
    """With like components, without dark ones unless all are, and with equal benches as one."""
    found, given = list[Partial](), list(partials)
    count = max(len(partial.jones) for partial in given)
    for partial in given:
        if len(partial.jones) < count:
            jones = partial.vector
            partial = replace(partial, jones=np.pad(jones, ((0, count - len(jones)), (0, 0))))
        like = next((n for n, other in enumerate(found) if partial._is_like(other)), None)
        if like is None:
            found.append(partial)
        else:
            found[like] = replace(partial, jones=partial.jones + found[like].jones)
    lit = tuple(partial for partial in found if partial.jones.any()) or (found[0],)
    if len(lit) > MOST_PARTIALS:
        raise InputError(
            f"the light is divided into {len(lit)} partial waves, beyond the limit of "
            f"{MOST_PARTIALS}; use fewer interferometers and varying plates in a row, or `trace` "
            "the plates as arrays without a width"
        )
    return lit


def amplitudes(partials: Sequence[Partial], wave: Wave) -> Array:
    """[partial, component, mode], with the whole phase of each way and as few modes as will do.

    A wave that stands for a part of a lamp's band has the coherence of that part, a sinc of the
    path difference. Ways that are not fully coherent have further modes.
    """
    lengths = np.array([partial.length for partial in partials])
    jones = np.array([partial.jones for partial in partials])
    if wave.spread and np.ptp(lengths):
        coherence = np.sinc((lengths[:, None] - lengths) * wave.spread / wave.wavelength**2)
        shares, vectors = np.linalg.eigh(coherence)
        jones = jones[..., None] * (vectors * np.sqrt(np.abs(shares)))[:, None, None]
        jones = jones.reshape(*jones.shape[:2], -1)
    if jones.shape[2] > 1:
        _, sizes, modes = np.linalg.svd(jones.reshape(-1, jones.shape[2]), full_matrices=False)
        modes = modes[: max(np.count_nonzero(sizes > 1e-7 * sizes[0]), 1)].conj()
        first = modes[np.arange(len(modes)), (np.abs(modes) > 1e-6).argmax(axis=1), None]
        jones = jones @ (modes * np.abs(first) / first).T
    return np.asarray(jones * turns(lengths / wave.wavelength)[:, None, None])


def analysed(fields: Array) -> Array:
    """Of [component, mode, ...]: the intensity, and for polarized light that behind analysers for
    x, y, 45 degrees and right-handed light. None of these is negative."""

    def intensity(field: Array) -> Array:
        return np.asarray((np.square(field.real) + np.square(field.imag)).sum(axis=0))

    each = [intensity(component) for component in fields]
    if len(fields) == 1:
        return each[0][None]
    x, y = fields[:2]
    return np.array([sum(each), *each[:2], intensity(x + y) / 2, intensity(x + 1j * y) / 2])


def stokes(behind: Array) -> dict[str, Array]:
    """From what `analysed` gives."""
    _, x, y, diagonal, right = behind
    both = x + y
    return {"s0": both, "s1": x - y, "s2": 2 * diagonal - both, "s3": 2 * right - both}
