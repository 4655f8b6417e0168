"""Planes along the axis, which are all measured on one window."""

import functools
from dataclasses import dataclass, replace

from optisim._core.grid import Array, Axis, Grid
from optisim._engine.light.elements import Method, RayMatrix
from optisim._engine.light.light import Light, Reading


@dataclass(frozen=True, eq=False, kw_only=True)
class FocalStack(Reading):
    """`light` is that at z = 0. What is not given of `pixels` is yet to be fitted to the light."""

    what = "a stack of planes"
    next_stages = "a detector in the place of the through_focus"

    z: Array
    label: str
    method: Method
    section: int | None
    """The axis along which a single line of pixels is wanted."""
    sized: bool
    placed: bool

    @property
    def furthest(self) -> float:
        return float(max(self.z[0], self.z[-1], key=abs))

    @property
    def middle(self) -> int:
        """The plane that stands for all where only one is shown."""
        return len(self.z) // 2

    def _space(self, distance: float) -> RayMatrix:
        return RayMatrix((1, distance, 0, 1), self.label, "free_space", self.method)

    def at(self, z: float) -> Light:
        return self.light.then(self._space(float(z))) if z else self.light

    @functools.cached_property
    def _furthest(self) -> list[Light]:
        return self.at(self.furthest).scalars

    def scalars_at(self, z: float) -> list[Light]:
        """The partial waves, whose elements have the methods that the furthest plane gets."""
        if self.light.aplanat:
            return [replace(own, elements=own.modelled) for own in self.at(z).scalars]
        found = []
        for own, space in zip(self._furthest, self.spaces, strict=True):
            last = (replace(space, matrix=(1, float(z), 0, 1)),) if z else ()
            found.append(replace(own, elements=(*own.modelled[:-1], *last)))
        return found

    @property
    def spaces(self) -> list[RayMatrix]:
        """For each partial wave, a metre of the free space, with its method."""
        if self.light.aplanat:
            return [replace(self._space(1), method="angular_spectrum")] * len(self._furthest)
        lasts = (own.modelled[-1] for own in self._furthest)
        return [replace(e, matrix=(1, 1, 0, 1)) for e in lasts if isinstance(e, RayMatrix)]

    def cut(self, window: Grid) -> Grid:
        """The pixels that are measured of a whole window."""
        if self.section is None:
            return window
        along, across = window[self.section], window[1 - self.section]
        line = Axis(across.span.centre, along.pitch * across.step / across.pitch, 1)
        return Grid(line, along) if self.section else Grid(along, line)
