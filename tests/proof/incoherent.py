"""A picture whose every point shines by itself, imaged through stops that lie in one plane.

A lamp that fills the direction sines up to s gives λ² / (π s²) ∫ T(x) |h(u − M x)|² d²x, where h is
the field of a point. That is found by Collins's integral, and the convolution by a Fourier series.
"""

import itertools
import math

import numpy as np
from scipy.special import erfc

from proof.chains import between
from proof.collins import Reference
from proof.film import DARKROOM
from proof.jones import stokes
from proof.quadrature import Rule, area_weights
from proof.ways import ways_of

_POINT = 1e-8
"""The side of the square that stands for a point."""
_PERIOD = 3.6
"""Of the series, in the greatest distance from a point's image to a pixel."""


def is_incoherent(bench):
    return any(stage.get("incoherent") for stage in bench["stage"])


class Image:
    def __init__(self, bench, fineness=1.0):
        self.layout, self.fineness = (layout := ways_of(bench)[0].layout), fineness
        self.subject, stops = layout.film.part, []
        for sheet in layout.sheets:
            if sheet.matrix[0, 1]:
                stops.append(sheet.matrix)
            elif sheet.constant or len(sheet.parts) > 1:
                raise ValueError("the reference takes only openings on a shining picture")
            else:
                self.subject = self.subject * sheet.parts[0]
        if layout.film.periodic or not np.allclose([m[0] for m in stops], stops[0][0]):
            raise ValueError("the reference needs a dark boundary, and all stops in one plane")
        self.behind = between(stops[0], layout.matrix)[0, 1]
        self.scale = -self.behind / stops[0][0, 1]
        self.reach = max(
            np.abs(np.subtract.outer(edges, self.scale * np.array(span))).max()
            for edges, span in zip(layout.pixel_edges(), self.subject.box, strict=True)
        )
        self.point = Reference(self._point(bench), fineness)

    def _point(self, bench):
        lamp, *stages, _ = (stage for stage in bench["stage"] if stage["type"] not in DARKROOM)
        lamp = {key: value for key, value in lamp.items() if key not in ("size", "tilt")}
        stages = itertools.dropwhile(lambda s: s["type"] not in ("lens", "propagate"), stages)
        window = {"width": f"{_PERIOD * self.reach} m", "pixels": 1, "position": ["0 m"] * 2}
        picture = {"pattern": "uniform", "width": f"{_POINT} m"}
        return {"input": picture, "stage": [lamp, *stages, {"type": "detector"} | window]}

    def _at(self, wavelength):
        stop = max(np.ptp(c.stations[-1].part.box, axis=1).max() for _, c in self.point.chains)
        band = stop / abs(wavelength * self.behind) + 12 / self.reach
        half = math.ceil(self.fineness * band * _PERIOD * self.reach)
        frequencies = np.arange(-half, half + 1) / (_PERIOD * self.reach)
        places = np.arange(-half, half + 1) * _PERIOD * self.reach / (2 * half + 1)
        # The tails beyond the reach meet no pixel, and are faded out.
        fade = erfc((np.abs(places) / self.reach - 1.4) / 0.11) / 2
        forward = np.exp(-2j * np.pi * np.outer(frequencies, places)) * fade / places.size
        field = self.point.colour(wavelength).field(places, places) / _POINT**2
        series = forward @ stokes(field, field) @ forward.T

        part, finest = self.subject, abs(self.scale) * frequencies[-1] + 2 * self.subject.band
        x, y = rules = [
            Rule.on(span, np.asarray(cuts), finest, self.fineness, bool(part.region))
            for span, cuts in zip(part.box, part.cuts, strict=True)
        ]
        power = np.abs(part.on(x.nodes, y.nodes, wavelength)) ** 2 * area_weights(x, y, part.region)
        across, up = (
            np.exp(-2j * np.pi * self.scale * np.outer(frequencies, r.nodes)) for r in rules
        )
        series = series * (up @ power @ across.T)
        across, up = (
            np.exp(1j * np.pi * np.outer(edges[1:] + edges[:-1], frequencies))
            * np.sinc((edges[1] - edges[0]) * frequencies)
            for edges in self.layout.pixel_edges()
        )
        sine = self.layout.source.radius or 1.0
        return (up @ series @ across.T).real * wavelength**2 / (np.pi * sine**2)

    def intensity(self):
        lines, shares = self.layout.source.spectrum(math.ceil(5 * self.fineness))
        return self.layout.stored(
            sum(s * self._at(line) for line, s in zip(lines, shares, strict=True))
        )


def intensity(bench, fineness=1.0):
    return Image(bench, fineness).intensity()
