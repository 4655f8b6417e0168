"""Random thin elements, shaped beams, arms and polarizing stages, for the further recipes."""

import math

import numpy as np

from proof.layout import deflected
from proof.sketch import Sketch, mm
from proof.units import si

THIN = ("wedge", "cylindrical_lens", "lenslet_array", "axicon", "vortex", "grating", "grating")
BEAMS = ("hermite_gauss", "laguerre_gauss", "bessel_beam", "airy_beam", "field")


def mrad(angle):
    return f"{angle * 1e3:.3g} mrad"


class FurtherSketch(Sketch):
    """An element that is drawn for light of some width returns the finest detail that it makes."""

    def __init__(self, rng):
        super().__init__(rng)
        self.ray, self.source = np.zeros((2, 2)), None

    def add(self, kind, **keys):
        super().add(kind, **keys)
        self.ray = deflected(self.ray, self.stages[-1])
        if kind in ("laser", "lamp", "point_source", *BEAMS):
            self.source = self.stages[-1]

    @property
    def beam(self):
        return super().beam + self.ray[0]

    @property
    def line(self):
        return f"{self.wavelength * 1e9:.5g} nm"

    def degrees(self, most=179):
        return f"{self.pick(0, 45, 90, self.whole(1, most), self.whole(1, most))} deg"

    def bounded(self, size, lamp=0.2, film=0.3):
        """Light of this width: of a laser or a lamp, behind a stop, a picture or a halftone."""
        if self.chance(lamp):
            self.uniform(size * self.even(1.3, 2))
            self.lamp(size, (0.2, 2))
            self.opening(size)
        elif not self.chance(film):
            self.lit(size)
            if "waist" in self.source:  # the reference must not take the cut beam for a clean one
                self.input["width"] = mm(
                    min(si(self.input["width"]), 6.9 * si(self.source["waist"]))
                )
            self.opening(size)
            self.input = {} if self.chance(0.25) else self.input
        elif self.chance(0.6):
            self.array(size, most=8)
            self.laser()
        else:
            self.printed(size)
            self.laser()

    def printed(self, size):
        """A halftone, at times bleached. Returns its period."""
        cells = self.whole(4, 10)
        period = float(f"{size / cells:.2g}")
        self.halftone(period, cells)
        if self.chance(0.5):
            self.add("bleach", phase=f"{self.whole(20, 200)} deg")
        return period

    def thin(self, size, kind=None, cycles=None):
        """It sends the light to about so many lobes from its middle."""
        return getattr(self, "_" + (kind or self.pick(*THIN)))(size, cycles or self.spread(2, 12))

    def _wedge(self, size, cycles):
        deflection = self.pick(1, 1, -1) * cycles * self.wavelength / size
        self.add("wedge", deflection=mrad(deflection), **self.turn(0.7))
        return size / 2

    def _cylindrical_lens(self, size, cycles):
        self.focus = self.pick(1, 1, 1, -1) * size**2 / (2 * cycles * self.wavelength)
        keys = self.pick({}, {"angle": "90 deg"}, self.turn(1)) | self.beside(0.2 * size)
        self.add("cylindrical_lens", focal_length=mm(self.focus), **keys)
        return size / cycles

    def _lenslet_array(self, size, cycles):
        pitch = size / self.even(2, 7)
        cycles = max(cycles, size / pitch) * 1.5
        self.focus = self.pick(1, 1, 1, -1) * size * pitch / (2 * cycles * self.wavelength)
        keys = {"pitch": mm(pitch), "focal_length": mm(self.focus)}
        self.add("lenslet_array", **keys, **self.beside(0.5 * pitch))
        return size / cycles

    def _axicon(self, size, cycles):
        deflection = self.pick(1, 1, 1, -1) * cycles * self.wavelength / size
        self.focus = size / deflection * self.even(0.1, 0.5)
        self.add("axicon", deflection=mrad(deflection), **self.beside(0.15 * size))
        return size / cycles

    def _vortex(self, size, cycles):
        charge = self.pick(1, -1, 2, 2, -2, 3, 4, -6)
        self.add("vortex", charge=charge, **self.beside(0.15 * size))
        return size / (2 + abs(charge))

    def _grating(self, size, cycles):
        profile = self.pick("binary", "binary", "sine", "blazed")
        keys = {"period": mm(size / cycles), "profile": profile}
        keys |= {"duty": self.even(0.15, 0.85)} if profile == "binary" and self.chance(0.6) else {}
        if self.chance(0.6):
            keys["phase"] = (
                f"{self.pick(180, 360 if profile == 'blazed' else 90, self.whole(-300, 300))} deg"
            )
            keys |= {"wavelength": "600 nm"} if self.chance(0.2) else {}
        keys |= self.pick(
            {}, {"angle": f"{self.pick(90, 180, 270)} deg"}, self.turn(profile != "blazed")
        )
        self.add("grating", **keys, **self.beside(size / cycles))
        return size / (2 * cycles)

    def _turbulence(self, size, cycles):
        keys = {
            "fried_parameter": mm(size / cycles * 2),
            "wavelength": self.pick("500 nm", self.line),
        }
        keys |= {"outer_scale": mm(size * self.spread(1, 50))} if self.chance(0.5) else {}
        # Rough air is beyond the reference under a beam's wide tails, and at sharp orders.
        if self.chance(0.6) or self.source["type"] in BEAMS or "boundary" in self.input:
            keys["inner_scale"] = mm(size / self.spread(4, 15))
        keys |= (
            {"shift": [mm(q) for q in self.aside(size * self.even(0.2, 5))]}
            if self.chance(0.3)
            else {}
        )
        self.add("turbulence", **keys, seed=self.whole(0, 99))
        return size / (2 + cycles)

    def shaped_beam(self, size):
        """On an open bench, or through a picture."""
        kind, waist, keys = self.pick(*BEAMS), size / 3, {}
        if kind == "field":
            return self._field(size)
        if self.chance(0.3):
            self.array(size * self.even(1.2, 2.5), most=6)
        elif self.chance(0.3):
            self.uniform(size * self.even(4, 6))
        if kind == "hermite_gauss":
            keys = {"waist": mm(waist), "order": [self.whole(0, 4), self.whole(0, 3)]}
        elif kind == "laguerre_gauss":
            keys = {"waist": mm(waist), "charge": self.whole(-4, 4), "rings": self.whole(0, 2)}
        elif kind == "bessel_beam":
            cone = mrad(self.even(2, 8) * self.wavelength / size)
            keys = {"waist": mm(size / 2), "cone_angle": cone, "charge": self.pick(0, 0, 1, -1, -2)}
        else:
            keys = {"scale": mm(size / 12), "decay": self.even(0.15, 0.5)}
        self.add(kind, wavelength=self.line, **keys, **self._tilt(2e-3, 0.3))
        return size / 5

    def _field(self, size):
        """A few tilted Gaussian beams, sampled."""
        rows, columns = self.pick((48, 48), (49, 49), (48, 57))
        x, y = np.arange(columns) - columns / 2, np.arange(rows)[:, None] - rows / 2
        values = 0
        for x0, y0, u, v, turn in self.rng.uniform(-1, 1, (3, 5)):
            envelope = np.exp(-((x - 4 * x0) ** 2 + (y - 4 * y0) ** 2) / 28)
            values = values + envelope * np.exp(1j * (0.6 * (u * x + v * y) + np.pi * turn))
        self.add("field", values=values, pitch=mm(size / 18), wavelength=self.line)
        return size / 3

    def polarize(self, *further):
        """Gives the source a polarization."""
        angle = self.degrees()
        self.source["polarization"] = self.pick(
            angle, angle, "left", "right", "unpolarized", *further
        )

    def polarizer(self):
        self.add("polarizer", angle=self.degrees())

    def waveplate(self):
        retardance = self.pick(90, 180, self.whole(10, 350))
        self.add("waveplate", retardance=f"{retardance} deg", angle=self.degrees())

    def plate(self, size):
        """A polarizer or a waveplate that varies over the plane, or with the wavelength."""
        kind, columns = self.pick("polarizer", "waveplate", "waveplate"), self.whole(2, 10)
        shape, keys = (
            (self.pick(columns, self.whole(2, columns)), columns),
            {"angle": self.degrees()},
        )
        if kind == "waveplate":
            keys["retardance"] = f"{self.pick(180, 180, 90, self.whole(10, 700))} deg"
        if self.chance(0.4):
            keys |= {"charge": self.pick(1, 1, 2, -1, -2, 4)} | self.beside(0.1 * size)
        elif kind == "polarizer" or self.chance(0.8):
            for key in self.pick(list(keys), list(keys)[:1], list(keys)[-1:]):
                keys[key] = self.rng.uniform(0, self.pick(1, 2 * np.pi), shape).round(3)
            keys |= {"width": mm(size)} | self.beside(0.1 * size)
        if kind == "waveplate" and (len(keys) == 2 or self.chance(0.3)):
            keys["wavelength"] = "550 nm"
        self.add(kind, **keys)

    def valve(self, size):
        """A light valve behind a picture or a screen, and its source."""
        if self.chance(0.5):
            self.array(size, most=8)
            sharp = self.input["interpolation"] == "nearest"
            self.add("contact_print", exposure=self.even(0.5, 2 if sharp else 1))
        else:
            self.halftone(float(f"{size / 7:.2g}"), self.whole(4, 10))
            self.stages.pop()
        if covered := self.chance(0.4):
            self.polarizer()
        keys = {"gamma": self.even(1, 4)} if self.chance(0.5) else {}
        for key, low, high in (("retardance", -360, 360), ("bias", 0, 180), ("angle", 0, 179)):
            keys |= {key: f"{self.whole(low, high)} deg"} if self.chance(0.4) else {}
        self.add("light_valve", **keys, **({"wavelength": "550 nm"} if self.chance(0.3) else {}))
        if self.chance(0.2):
            self.polarizer()
        self.lamp(size, (0.2, 2)) if self.chance(0.2) else self.laser()
        if not covered:
            self.polarize()

    def arms(self, *builders, **keys):
        """Each builder fills one arm. The sketch goes on with the beam of the leading one."""
        stages, start, arms, ends = self.stages, (self.matrix, self.ray), [], []
        for build in builders:
            self.stages, (self.matrix, self.ray) = [], start
            build()
            arms.append(self.stages)
            ends.append((self.matrix, self.ray))
        self.stages, (self.matrix, self.ray) = stages, ends[keys.get("film_arm", 1) - 1]
        if self.chance(0.3):
            keys["weights"] = [self.pick(1, self.even(0.2, 1)) for _ in arms]
        if self.chance(0.5):
            keys["phases"] = [f"{self.whole(0, 359)} deg" for _ in arms]
        self.add("interferometer", arms=arms, **keys)

    def stack(self, near, far, width):
        """Some planes, or a section. Their window lies on the beam at the middle one."""
        slope = self.matrix[1, 1] * self.slope + self.ray[1]
        place = (
            self.beam
            + slope * (near + far) / 2
            + self.rng.uniform(-0.1, 0.1, 2) * width * self.chance(0.3)
        )
        keys = {
            "z": [mm(near), mm(far)],
            "planes": self.whole(3, 9),
            "pixels": self.pick(16, 24, 33, 48),
        }
        if self.chance(0.35):
            keys |= {"section": self.pick("xz", "yz"), "planes": self.whole(8, 24)}
        self.add("through_focus", **keys, width=mm(width), position=[mm(q, 4) for q in place])

    def shown(self, size, detail, ways=("shadow", "shadow", "spectrum", "image")):
        """On to a detector: in the near field, in the Fourier plane, or in a filtered image."""
        match self.pick(*ways):
            case "shadow":
                reach = self.onward(math.sqrt(size * detail), self.spread(0.3, 8))
                self.detector(size * self.spread(0.6, 1.5) + reach / detail)
            case "spectrum":
                self.detector(self.transform() / detail * self.spread(2, 5))
            case "image":
                scale = 1 / self.transform()
                self.pinhole(self.spread(1.5, 5) / (scale * detail))
                self.detector(self.transform() * scale * size * self.spread(0.7, 1.5))
