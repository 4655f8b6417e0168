"""Light as a recipe: the film, the source's waves, and the elements passed since."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.grid import Array, Box, Grid, Pair
from optisim._core.stage import Plane
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import Element, MaskElement, RayMatrix, Wave
from optisim._engine.light.immersion import aplanat_among, check_behind, defocused
from optisim._engine.light.models import with_methods
from optisim._engine.light.partials import SCALAR, Partial, gathered
from optisim._engine.masks.aplanat import Aplanat
from optisim._engine.masks.mask import Mask

MOST_WAVES = 4096


@dataclass(frozen=True)
class LampWaves:
    """The plane waves that stand for a lamp. Pairs are its points and its wavelengths."""

    make: Callable[[int, int], tuple[Wave, ...]]
    counts: tuple[int, int]
    """To begin with."""
    spread: tuple[bool, bool]
    """Whether the lamp has a size, and a band."""
    free: tuple[bool, bool]
    """Whether a run may raise the count."""
    sine: float = 0.0
    """Of half the angle that its light fills."""
    incoherent: bool = False
    """Whether the film's points shine independently. The waves then only approach that."""


@dataclass(frozen=True, eq=False)
class Light(Plane):
    what = "light"
    next_stages = "a detector"

    film: Transparency
    chief: Wave
    """The source's middle wave. Stops and detectors are set up by it."""
    lamp: LampWaves | None = None
    elements: tuple[Element, ...] = ()
    """Of divided light: those of the leading beam, by which stages are set up."""
    parts: tuple[Partial, ...] = ()
    """Its partial waves. Plain, scalar light has none."""
    divided: bool = False
    """Whether these have gone by other ways than `elements`, so that their fields must be added."""
    in_arm: bool = False
    """Whether it is within an interferometer, where the length of its way counts."""

    @property
    def partials(self) -> tuple[Partial, ...]:
        return self.parts or (Partial(self.film, self.elements, SCALAR),)

    @property
    def scalars(self) -> list["Light"]:
        """The plain light of each partial wave. One that held itself would outlive its use."""
        return self._plain or [self]

    @functools.cached_property
    def _plain(self) -> list["Light"]:
        return [Light(own.film, self.chief, self.lamp, own.elements) for own in self.parts]

    @property
    def gain(self) -> float:
        """Of light that is not divided: its intensity over that of the plain light."""
        if self.divided or not self.parts:
            return 1.0
        return float(np.square(np.abs(self.parts[0].jones)).sum())

    @functools.cached_property
    def waves(self) -> tuple[Wave, ...]:
        return self.lamp.make(*self.lamp.counts) if self.lamp else (self.chief,)

    @functools.cached_property
    def start(self) -> Beam:
        """The chief wave's beam on the film."""
        return Beam.behind(self.film.amplitude, self.chief)

    @functools.cached_property
    def modelled(self) -> tuple[Element, ...]:
        """The elements, with a method for each stretch of free space."""
        return with_methods(self.elements, self.start)

    @functools.cached_property
    def beam(self) -> Beam:
        """The chief wave's, in this plane."""
        return functools.reduce(Beam.after, self.modelled, self.start)

    @property
    def extreme_beams(self) -> list[Beam]:
        """Of the waves that are shortest, longest, and most tilted along x and y."""
        keys = (lambda w: w.wavelength, lambda w: w.tilt[0], lambda w: w.tilt[1])
        waves = {end(self.waves, key=key) for key in keys for end in (min, max)}
        starts = (Beam.behind(self.film.amplitude, wave) for wave in waves - {self.chief})
        return [self.beam, *(functools.reduce(Beam.after, self.modelled, s) for s in starts)]

    @property
    def passes_one_order(self) -> bool:
        """Whether the stops do. Only then has crosstalk a meaning."""
        screen = self.film.amplitude.screen
        return bool(screen and all(0 < s.width <= 1.5 / screen.period for s in self.beam.band))

    @property
    def wavelength(self) -> float:
        return self.chief.wavelength

    @property
    def in_fourier_plane(self) -> bool:
        return self.beam.orders_apart

    @property
    def reach(self) -> float:
        """How far a spatial frequency of the film moves light here: λ f in a Fourier plane."""
        return self.beam.total[1]

    @property
    def region(self) -> Box:
        """The part of the film that is lit, or one period of it."""
        picture = self.film.amplitude.picture
        x, y = (
            hole if (picture.periodic or not picture.framed) and hole.bounded else hole & span
            for hole, span in zip(self.beam.lit, picture.box, strict=True)
        )
        return x, y

    def place(self, frequency: Pair) -> Pair:
        """Where a spatial frequency of the film lies in this plane."""
        u, v = (s + self.wavelength * f for s, f in zip(self.chief.tilt, frequency, strict=True))
        if self.beam.focused:  # a lens is linear about the chief ray
            x, y = self.beam.shift
            return x + self.reach * frequency[0], y + self.reach * frequency[1]
        return functools.reduce(Beam.after, self.modelled, replace(self.start, sines=(u, v))).shift

    @property
    def aplanat(self) -> Aplanat | None:
        """The pupil of the objective in whose focus the light is."""
        return aplanat_among(self.elements)

    @property
    def blur(self) -> float:
        """The diameter of an objective's cone of rays in this plane. No ray matrix shows it."""
        return 2 * aplanat.blur if (aplanat := self.aplanat) else 0.0

    @property
    def in_pupil(self) -> "Light":
        """The plain light in an objective's pupil, if it has passed one; else the light itself."""
        if not (aplanat := self.aplanat):
            return self
        masks = [getattr(element, "mask", None) for element in self.elements]
        return Light(self.film, self.chief, self.lamp, self.elements[: masks.index(aplanat)])

    def _defocused(self, distance: float, index: float) -> "Light":
        benches = [self.elements, *(own.elements for own in self.parts)]
        elements, *others = defocused(benches, distance)
        parts = tuple(
            replace(own, elements=moved, length=own.length + self.in_arm * index * distance)
            for own, moved in zip(self.parts, others, strict=True)
        )
        return replace(self, elements=elements, parts=parts)

    def then(self, element: Element) -> "Light":
        if aplanat := self.aplanat:
            check_behind(element)
            if isinstance(element, RayMatrix):
                return self._defocused(float(element.matrix[1]), aplanat.index)
        way = element.matrix[1] if self.in_arm and isinstance(element, RayMatrix) else 0.0
        parts = tuple(
            replace(own, elements=(*own.elements, element), length=own.length + way)
            for own in (self.partials if self.in_arm else self.parts)
        )
        return replace(self, elements=(*self.elements, element), parts=parts)

    def made_of(self, partials: Iterable[Partial]) -> "Light":
        parts = gathered(partials)
        alone = len(parts) == 1 and parts[0].film is self.film
        plain = alone and parts[0].elements == self.elements
        return replace(self, parts=parts, divided=self.divided or not plain)

    def through(self, terms: Sequence[tuple[Array, Sequence[Element]]]) -> "Light":
        """Behind a sum of Jones matrices, each times some masks."""
        return self.made_of(own.behind(*term) for own in self.partials for term in terms)

    def masked(self, mask: Mask, label: str) -> "Light":
        """Behind a mask. A transfer function is read within field stops, far from their edges."""
        endless = self.film.amplitude.picture.endless
        if endless and not self.in_fourier_plane and mask.local:
            return self
        return self.then(MaskElement(mask, label))


@dataclass(frozen=True, eq=False)
class Reading(Plane):
    """What a detector is to measure."""

    what = "a detector's picture"
    next_stages = "a contact_print or a laser"

    light: Light
    pixels: Grid
    """In metres, as they are stored."""
    turned: bool = False
    """Whether that is half a turn from the bench, so that an inverted image is upright."""
    aimed: bool = False
    """Whether the user chose the window."""
    electronics: Callable[[Array], tuple[Array, Array]] | None = None
    """From the true intensity to the one that is recorded, and to the counts behind that."""

    @property
    def on_bench(self) -> Grid:
        """The pixels in the bench's own coordinates."""
        return self.pixels.scaled(-1 if self.turned else 1)


def is_fourier_plane(plane: Plane) -> bool:
    """Whether it is light, or a detector's picture of light, in a Fourier plane."""
    light = plane.light if isinstance(plane, Reading) else plane
    return isinstance(light, Light) and light.in_fourier_plane
