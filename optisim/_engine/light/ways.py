"""The ways of a traced light's partial waves, bundled so that few fields go along each leg.

A leg is linear, so the fields that enter it need only span those that are wanted behind it. That is
worked out from the window back to the source. Polarized light then takes two fields a leg at most.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._core.matrices import factored
from optisim._engine.light.elements import Element
from optisim._engine.light.legs import Leg, legs_of
from optisim._engine.light.light import Light
from optisim._engine.light.partials import Junction, Partial, amplitudes


class Term(NamedTuple):
    """The field at the end of a way, times any values on its samples, and times a weight."""

    way: "Way"
    values: Array | None
    weight: complex


@dataclass(frozen=True, eq=False)
class Way:
    """Light at the end of a leg, before the samples there."""

    light: Light
    leg: Leg
    before: Leg | None
    start: list[Term]
    """The sum that enters the leg, unless that begins at the film."""
    origin: int
    """The component of a given field with which such a leg begins."""
    given: Array | None = None
    """Its field, if the leg is only that of a given one."""


@dataclass(frozen=True)
class Passage:
    """Some fields along one leg."""

    way: Way
    """Any of those that have this leg."""
    before: "Bundle | None"
    """Its sums are the fields that enter. Behind a film there is one field."""
    values: list[Array | None]
    mixing: Array
    """[sum, field, values]"""

    def factors(self) -> list[list[complex | Array]]:
        """[sum][field]"""
        return [
            [_factor(weights, self.values) for weights in each] for each in self.mixing.tolist()
        ]


@dataclass(eq=False)
class Bundle:
    """So many sums of fields on one grid."""

    count: int
    passages: list[Passage] = field(default_factory=list)


def bundles_of(light: Light, window: Grid, aimed: bool, label: str) -> list[Bundle]:
    """Each after those that it needs. The last has the light's components in the window."""
    ends = _Ways(light, window, aimed, label).ends()
    jones = amplitudes(light.partials, light.chief)
    if jones.shape[2] > 1:
        raise InputError(
            "unpolarized light is not one field; give the source a polarization, or put a "
            "polarizer behind it"
        )
    waiting = [(Bundle(jones.shape[1]), list(zip(ends, jones[..., 0], strict=True)))]
    for bundle, wanted in waiting:
        for group in _by_leg(wanted):
            ways = list(dict.fromkeys(term.way for term, _ in group))
            values = {id(term.values): term.values for term, _ in group}
            weights = np.zeros((len(ways), bundle.count, len(values)), complex)
            for term, each in group:
                weights[ways.index(term.way), :, [*values].index(id(term.values))] += (
                    term.weight * each
                )
            basis, mixing = factored(weights.reshape(len(ways), -1))
            before = Bundle(len(mixing)) if ways[0].before else None
            mixing = mixing.reshape(-1, *weights.shape[1:]).swapaxes(0, 1)
            bundle.passages.append(Passage(ways[0], before, [*values.values()], mixing))
            if before:
                rows = zip(ways, basis, strict=True)
                waiting.append((before, [(term, row) for way, row in rows for term in way.start]))
    return [bundle for bundle, _ in reversed(waiting)]


def _by_leg(wanted: list[tuple[Term, Array]]) -> Iterable[list[tuple[Term, Array]]]:
    groups: dict[Hashable, list[tuple[Term, Array]]] = defaultdict(list)
    for term, weights in wanted:
        way = term.way
        groups[(way.before.lattice, _course(way.leg)) if way.before else way].append(
            (term, weights)
        )
    return groups.values()


def _course(leg: Leg) -> Hashable:
    return leg.elements, leg.lattice, leg.label


def _factor(weights: list[complex], values: list[Array | None]) -> complex | Array:
    parts = [
        by if own is None else own if by == 1 else own * (by if by.imag else by.real)
        for by, own in zip(weights, values, strict=True)
        if by
    ]
    return sum(parts[1:], parts[0]) if parts else 0


class _Ways:
    """Finds them. Partial waves share a way for as long as they are alike."""

    def __init__(self, light: Light, window: Grid, aimed: bool, label: str) -> None:
        self._light, self._window = light, (window, aimed, label)
        self._known: dict[Hashable, Way] = {}
        self._joins: dict[Junction, list[list[Term]]] = {}

    def ends(self) -> list[Term]:
        """Of each partial wave, in the window."""
        light, ahead = self._light, dict[Junction, tuple[Element, ...]]()
        waiting = [(own, own.elements) for own in light.partials]
        for partial, bench in waiting:
            if (junction := partial.junction) and junction not in ahead:
                rest = ahead[junction] = bench[len(junction.elements) - 1 :]
                waiting += [(own, own.elements + rest) for own in junction.partials]
        for junction in sorted(ahead, key=lambda junction: len(junction.elements)):
            self._joins[junction] = self._behind(junction, ahead[junction])
        each = zip(light.partials, light.scalars, strict=True)
        return [Term(self._way(*pair, None), None, 1) for pair in each]

    def _behind(self, junction: Junction, rest: tuple[Element, ...]) -> list[list[Term]]:
        """Its two components. The `rest` of the bench decides how free space is modelled."""
        sums: list[list[Term]] = [[], []]
        for partial, vector in zip(junction.partials, junction.vectors, strict=True):
            light = Light(partial.film, self._light.chief, None, partial.elements + rest)
            way = self._way(partial, light, rest[0].label)
            for matrix, values in junction.jones:
                for terms, by in zip(sums, (matrix @ vector).tolist(), strict=True):
                    if isinstance(values, np.ndarray):
                        terms.append(Term(way, values, by))
                    else:
                        terms.append(Term(way, None, by * values))
        return sums

    def _way(self, partial: Partial, light: Light, end: str | None) -> Way:
        """Up to the samples of the stage `end`, or else to the window."""
        legs = legs_of(light, *self._window)
        labels = [leg.label for leg in legs]
        first, before, start = 0, None, list[Term]()
        key: Hashable = (light.film, partial.origin)
        if junction := partial.junction:
            first = labels.index(junction.elements[-1].label) + 1
            before, start = legs[first - 1], self._joins[junction][partial.origin]
            key = (junction, partial.origin)
        for leg in legs[first : labels.index(end) + 1 if end else None]:
            values = leg.samples.values if leg.samples else None
            bare = not (before or leg.elements or light.film.amplitude.picture.framed)
            given = values if bare and leg.label != end else None
            key = (key, _course(leg), given is not None and id(given))
            if key not in self._known:
                self._known[key] = Way(light, leg, before, start, partial.origin, given)
            way, before = self._known[key], leg
            start, key = [Term(way, values if given is None else None, 1)], (way, id(values))
        return way
