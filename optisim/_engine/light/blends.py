"""Light behind a Jones matrix that varies over its plane, in as few partial waves as will do.

Such a matrix is a sum of two or three constant ones, each times a real function of the place. A
partial wave passes a blend of those functions, as its film or as a mask. Waves that differ in
nothing else can be blended anew, and behind an analyser one does for all. The light is then scalar
again, and goes the ways of scalar light.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optisim._core.grid import Array
from optisim._core.matrices import factored, tidy
from optisim._engine.film.valve import Birefringent, Blended, Valve, Weights
from optisim._engine.light.elements import Element, MaskElement
from optisim._engine.light.light import Light
from optisim._engine.light.partials import Partial
from optisim._engine.masks.mask import Mask


@dataclass(frozen=True, eq=False)
class Plate:
    """Makes the masks of one polarizer or waveplate."""

    mask: Callable[[Weights], Mask]
    label: str
    _elements: dict[Weights, "BlendedElement"] = field(default_factory=dict, init=False)

    def blend(self, weights: Weights) -> "BlendedElement":
        if weights not in self._elements:
            self._elements[weights] = BlendedElement(self.mask(weights), self.label, self, weights)
        return self._elements[weights]


@dataclass(frozen=True)
class BlendedElement(MaskElement):
    plate: Plate
    weights: Weights


def has_band(light: Light) -> bool:
    return bool(light.lamp and light.lamp.spread[1])


def behind_valve(light: Light) -> Light:
    """A source's light, if the film that it has lit is birefringent."""
    if not isinstance(film := light.film, Birefringent):
        return light
    valve = film.valve if has_band(light) else film.valve.at(light.wavelength)
    terms = film.terms(valve)
    partials = (replace(p.behind(m), film=own) for p in light.partials for m, own in terms)
    return fewest(light.made_of(partials))


def behind_plate(light: Light, terms: Sequence[tuple[Array, Element]]) -> Light:
    """Behind a sum of Jones matrices, each times a mask."""
    light = light.through([(matrix, [element]) for matrix, element in terms])
    return fewest(replace(light, elements=(*light.elements, light.parts[0].elements[-1])))


def fewest(light: Light) -> Light:
    """The same light."""
    if not light.divided:
        return light
    partials = light.partials
    for family in dict.fromkeys(family for own in partials for family in _blends(own)):
        groups: dict[Hashable, list[Partial]] = defaultdict(list)
        for own in partials:
            groups[_all_but(own, family)].append(own)
        partials = tuple(own for group in groups.values() for own in _blended(group, family))
    light = light.made_of(partials)
    if len(light.parts) == 1 and _stands_for(own := light.parts[0], light):
        return replace(light, film=own.film, elements=own.elements, divided=False)
    return light


def _blends(partial: Partial) -> dict[Valve | Plate, Weights]:
    found: dict[Valve | Plate, Weights] = {
        e.plate: e.weights for e in partial.elements if isinstance(e, BlendedElement)
    }
    film = partial.film
    return {film.valve: film.weights} | found if isinstance(film, Blended) else found


def _all_but(partial: Partial, family: Valve | Plate) -> Hashable:
    if family not in _blends(partial):
        return partial
    others = (None if getattr(e, "plate", None) is family else id(e) for e in partial.elements)
    film = None if isinstance(family, Valve) else partial.film
    return film, partial.length, partial.origin, partial.junction, *others


def _blended(group: list[Partial], family: Valve | Plate) -> list[Partial]:
    first = group[0]
    if len(group) == 1:
        return group
    products = [np.outer(_blends(own)[family], own.jones) for own in group]
    basis, mixing = factored(tidy(np.sum(products, axis=0)))
    if len(mixing) >= len(group):
        return group
    found = []
    for weights, jones in zip(basis.T, mixing, strict=True):
        peak = np.linalg.norm([weights.real, weights.imag], 2)  # so that no blend passes over 1
        blend = family.blend(tuple((weights / peak).round(15).tolist()))
        own = replace(first, jones=peak * jones.reshape(first.jones.shape))
        if isinstance(blend, Blended):
            found.append(replace(own, film=blend))
        else:
            elements = (blend if getattr(e, "plate", None) is family else e for e in own.elements)
            found.append(replace(own, elements=tuple(elements)))
    return found


def _stands_for(partial: Partial, light: Light) -> bool:
    """Whether its bench is the light's own but for the masks, and its film that of all waves."""
    film = partial.film
    if isinstance(film, Blended) and film.valve.wavelength:
        return False
    return len(partial.elements) == len(light.elements) and all(
        own is leading or (isinstance(own, MaskElement) and own.label == leading.label)
        for own, leading in zip(partial.elements, light.elements, strict=True)
    )
