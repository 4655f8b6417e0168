"""A film that is birefringent: a light valve, with any polarizers that lie on it."""

from dataclasses import dataclass, field

import numpy as np

from optisim._core.grid import Array
from optisim._core.matrices import factored
from optisim._core.stage import Plane
from optisim._engine.film.sheets import Exposure, Sheet, Transparency

Weights = tuple[complex, ...]
_EIGEN = np.array([[1, -1j], [1, 1j]])
"""The weights of the waves along the fast axis and along the slow one."""


@dataclass(frozen=True, eq=False)
class Covered(Plane):
    """An exposure, with polarizers on the side from which a light valve will be lit."""

    what = "an exposure with a polarizer or a waveplate on it"
    next_stages = "a light_valve"

    bare: Exposure
    matrix: Array


@dataclass(frozen=True, eq=False)
class Valve:
    """Of a retardance δ. Each of its scalar films is a weighted sum of cos δ/2 and sin δ/2."""

    retardance: Sheet
    wavelength: float | None
    """At which that holds, if it goes as 1 / λ."""
    _films: dict[Weights, "Blended"] = field(default_factory=dict, init=False)

    def amplitude(self, weights: Weights) -> Sheet:
        a, b = weights if any(w.imag for w in weights) else (w.real for w in weights)
        return self.retardance.then(lambda d: a * np.cos(d / 2) + b * np.sin(d / 2), weights)

    def blend(self, weights: Weights) -> "Blended":
        if weights not in self._films:
            amplitude = self.amplitude(weights)
            intensity = amplitude.then(lambda a: np.square(np.abs(a)), "intensity")
            film = Blended(_density(intensity), amplitude, intensity, valve=self, weights=weights)
            self._films[weights] = film
        return self._films[weights]

    def at(self, wavelength: float) -> "Valve":
        """With the retardance that light of this wavelength finds, for all wavelengths."""
        if self.wavelength is None:
            return self
        scale = self.wavelength / wavelength
        return Valve(self.retardance.then(lambda d: d * scale, ("scaled", scale)), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Blended(Transparency):
    """The film of one partial wave behind a valve."""

    valve: Valve
    weights: Weights

    @property
    def idle(self) -> complex:
        return self.weights[0]

    def tuned(self, wavelength: float) -> Transparency:
        return self.valve.at(wavelength).blend(self.weights)


@dataclass(frozen=True, eq=False, kw_only=True)
class Birefringent(Transparency):
    """Its Jones matrix is matrices[0] cos δ/2 + matrices[1] sin δ/2.

    Its intensity is that of unpolarized light. Its amplitude is the factor by which that matrix
    varies, if it `is_scalar`, and else exp(i δ).
    """

    what = "a light valve"

    valve: Valve
    matrices: Array
    is_scalar: bool

    @staticmethod
    def made(valve: Valve, matrices: Array) -> "Birefringent":
        basis, mixing = factored(matrices.reshape(2, 4))
        (cc, cs), (_, ss) = np.einsum("aij,bij->ab", matrices, matrices.conj()).real.tolist()

        def passed(delay: Array) -> Array:
            c, s = np.cos(delay / 2), np.sin(delay / 2)
            return np.maximum(cc * c * c + 2 * cs * c * s + ss * s * s, 0) / 2

        intensity = valve.retardance.then(passed, ("unpolarized", cc, cs, ss))
        if is_scalar := len(mixing) == 1:
            gain = np.linalg.norm(mixing.reshape(2, 2), 2)
            amplitude = valve.amplitude(tuple((basis[:, 0] * gain).tolist()))
        else:
            amplitude = valve.retardance.then(lambda d: np.exp(1j * d), "retarded")
        sheets = _density(intensity), amplitude, intensity
        return Birefringent(*sheets, valve=valve, matrices=matrices, is_scalar=is_scalar)

    def behind(self, matrix: Array) -> "Birefringent":
        return self.made(self.valve, matrix @ self.matrices)

    def terms(self, valve: Valve) -> list[tuple[Array, Blended]]:
        """As Jones matrices, each times a scalar film of this valve."""
        matrices = np.tensordot(_EIGEN.conj() / 2, self.matrices, 1)
        return [(m, valve.blend(tuple(w))) for m, w in zip(matrices, _EIGEN.tolist(), strict=True)]


def _density(intensity: Sheet) -> Sheet:
    return intensity.then(lambda t: -np.log10(t), "density")
