"""Turbulent air."""

from collections.abc import Iterator
from typing import Self

from pydantic import model_validator

from optisim._core.errors import InputError
from optisim._core.model import CENTRE, Length, Offset, Seed
from optisim._core.stage import Stage
from optisim._engine.light.light import Light
from optisim._engine.masks.atmosphere import Air, PhaseScreen


class Turbulence(Stage):
    """A thin, endless layer of turbulent air in any plane: a normal random delay.

    At `wavelength` the power spectrum of its phase is 0.0229 r0^(−5/3) (f² + 1 / L0²)^(−11/6)
    exp(−(2π f l0 / 5.92)²), with f in cycles per metre. Without L0 and l0 that is Kolmogorov's,
    whose structure function is 6.88 (r / r0)^(5/3). All wavelengths meet the same optical path.
    """

    type = "turbulence"
    _accepts = (Light,)

    fried_parameter: Length
    """r0, such as "10 cm"."""
    wavelength: Length
    """At which the Fried parameter holds, such as "500 nm". The light may have any other."""
    outer_scale: Length | None = None
    """L0 of von Kármán's spectrum, such as "25 m". By default it is infinite, and the delay is
    then counted from that at `shift`."""
    inner_scale: Length | None = None
    """l0, such as "5 mm". By default it is 0."""
    shift: tuple[Offset, Offset] = CENTRE
    """[x, y]: how far the wind has carried the layer, to the right and upward."""
    seed: Seed = 0
    """The same seed gives the same air, on any grid. Give each layer of a bench its own."""

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.inner_scale and self.outer_scale and self.inner_scale >= self.outer_scale:
            raise InputError("inner_scale: no eddies lie between; make it less than outer_scale")
        if self.fried_parameter < self.wavelength:
            raise InputError(
                "fried_parameter: it is less than the wavelength, and no air scatters so widely; "
                "check the units of both"
            )
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        air = Air(float(self.fried_parameter), self.outer_scale, self.inner_scale, self.seed)
        screen = PhaseScreen(air, float(self.wavelength), self.shift)
        return plane.masked(screen.tuned(plane.wavelength), label)

    def _notes(self, plane: Light) -> Iterator[str]:
        endless = plane.film.amplitude.picture.endless
        if any(plane.beam.repeats) and not (plane.in_fourier_plane or endless):
            yield (
                "the light is periodic, so the air repeats with it and has a seam; put an "
                'aperture before it, or use boundary = "dark"'
            )
