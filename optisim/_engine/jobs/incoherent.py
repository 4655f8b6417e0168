"""Incoherent light, and a lamp so wide that the point-spread function gives its picture.

A lamp has the intensity λ² / (π s²) in each unit of spatial frequency, up to the sine s. Were that
endless, the picture would be the film's intensity convolved with the point-spread function. The
true lamp lacks the waves by which the film's finest detail would reach the stop. Frequencies within
s / λ − r of a stop of the radius r get there as under the endless lamp, and none beyond s / λ + r
do (Hopkins 1953). So the film is cut to each of these bands before it is squared. The picture is
the mean of the two, and half their difference is its error.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.progress import progress, shown_by
from optisim._core.units import show_percent
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.lamp import WaveSum, summed_over
from optisim._engine.accuracy.refinement import apart
from optisim._engine.jobs.batch import blank_sum
from optisim._engine.jobs.job import Job
from optisim._engine.jobs.point_spread import Level, PointSpread
from optisim._engine.light.elements import Wave
from optisim._engine.light.imaging import Imaging
from optisim._engine.light.light import MOST_WAVES, LampWaves, Reading
from optisim._engine.observers.detection import Detection
from optisim._engine.observers.kept_fields import Keeper
from optisim._engine.observers.power_budget import film_power
from optisim._engine.observers.record import Record
from optisim._engine.observers.views import Viewer
from optisim._engine.planning.fineness import Fineness
from optisim._engine.planning.lattice import Lattice
from optisim._engine.planning.memory import memory_excess, refuse
from optisim._engine.planning.sampling import Sampling
from optisim._engine.planning.source import FILM_MASKS, Source
from optisim._engine.walk import Visit, reading_of, undivided

_SHARE = 0.35
"""Of the tolerance, for each of: cells, window, wavelengths, and the runs of the parts."""
_COHERENCE = 0.85
"""The same for a wide lamp's estimate, which is about twice the true error or more."""
_FIELD = 2
"""Shares for the field, whose points are costly."""
_UNIFORM = 0.003
"""The tolerance of a transfer function."""
_LARGEST = 1 << 25
_BYTES = 64
"""For each sample of the largest array."""
_POINTS = (1, 3, 6, 11)
"""Across the field. They share few places, so that no pattern can hide between all of them."""
_FIRST_BAND, _WIDER = 4, 3
"""In radii of the stop: the band to which the film is cut at first, and its growth."""
_RUNG = 1.1
"""Wavelengths share the films that are cut to radii of these powers."""
_STOKES = ("s0", "s1", "s2", "s3")


Ordinary = Callable[[list[Visit], Sampling, Record], Job]
"""Gives the job that adds a leg's waves."""


def job_by_points(
    leg: list[Visit], settings: Sampling, record: Record, ordinary: Ordinary
) -> Job | None:
    """The job of a leg whose light is incoherent, or whose lamp far overfills the stop."""
    reading = reading_of(leg)
    light, lamp = reading.light, reading.light.lamp
    if lamp is None:
        return None
    if lamp.incoherent:
        with located(f"stage '{leg[-1].step.label}'"):
            if not (imaging := Imaging.of(light)).is_sharp:
                return IncoherentJob(leg, imaging, settings, record, ordinary)
        sharp = replace(reading, light=replace(light, lamp=_lines_of(lamp)))
        return ordinary([*leg[:-1], replace(leg[-1], plane=sharp)], settings, record)
    if not (lamp.spread[0] and lamp.free[0]) or light.film.amplitude.picture.endless:
        return None
    try:
        return IncoherentJob(leg, Imaging.of(light), settings, record, ordinary)
    except InputError:  # the waves can do what points cannot
        return None


def _lines_of(lamp: LampWaves) -> LampWaves:
    """One wave for each wavelength, with all the lamp's light."""

    def make(_: int, count: int) -> tuple[Wave, ...]:
        waves = lamp.make(1, count)
        total = sum(wave.weight for wave in waves)
        return tuple(replace(wave, weight=wave.weight / total) for wave in waves)

    return LampWaves(make, (1, lamp.counts[1]), (False, lamp.spread[1]), lamp.free)


class IncoherentJob:
    def __init__(
        self,
        leg: list[Visit],
        imaging: Imaging,
        settings: Sampling,
        record: Record,
        ordinary: Ordinary,
    ) -> None:
        self._leg, self._record, self._label = leg, record, leg[-1].step.label
        self._reading = reading = reading_of(leg)
        self._light = light = reading.light
        assert light.lamp is not None
        self._lamp, self._lines = light.lamp, _lines_of(light.lamp)
        self._imaging, self._settings, self._ordinary = imaging, settings, ordinary
        self._lattice = Lattice(light.film, settings)
        self._detailed = not self._lattice.picture.endless
        tolerance = settings.tolerance if self._detailed else min(settings.tolerance, _UNIFORM)
        self._target = _SHARE * tolerance
        self._parts: dict[str, Record] = {}
        """Of the last run of the film, and of a point."""
        self._errors: dict[str, float] = {}
        """The worst of all such runs."""
        ends = [
            (wave.wavelength + side * wave.spread) / light.wavelength
            for wave in self._lines.make(*self._lines.counts)
            for side in (-0.5, 0.5)
        ]
        self._spread = PointSpread(
            reading, imaging, self._measure, tolerance, (min(ends), max(ends))
        )
        if not imaging.magnification:
            stop = imaging.stops[0].label
            raise InputError(
                f"it stands in the plane of '{stop}' or in an image of it, which incoherent light "
                "fills evenly; put it where the picture is imaged, or give the lamp a size in the "
                "place of incoherent"
            )
        self._imaging = imaging.trimmed(self._spread.field(Level()), self._target)
        self._spread = replace(self._spread, imaging=self._imaging)
        self._refuse_unfit()

    def _refuse_unfit(self) -> None:
        imaging, sine = self._imaging, self._lamp.sine
        stop = imaging.stops[0].label
        needed = self._light.wavelength * (self._radius + math.hypot(*imaging.aim))
        if self._lamp.incoherent and needed > sine:
            raise InputError(
                f"'{stop}' takes in light up to the sine {needed:.3g} from the lamp's axis, and "
                f"the incoherent lamp shines only up to {sine:.3g}; "
                + ("leave the lamp's size out" if sine < 1 else "make the stop smaller")
            )
        if not self._lamp.incoherent and needed + self._light.wavelength * self._radius > sine:
            raise InputError("the lamp does not overfill the stop twice")
        if not self._lamp.incoherent and self._sweep[0] > _POINTS[-2] - 1:
            raise InputError("the point-spread function varies too fast")

    @functools.cached_property
    def _radius(self) -> float:
        """Of the frequencies that the stop takes from any point, at the mean wavelength."""
        return self._imaging.radius(self._spread.field(Level()))

    @functools.cached_property
    def _sweep(self) -> tuple[float, str]:
        return self._imaging.sweep(self._spread.field(Level()))

    def _part(self, reading: Reading, what: str, record: Record) -> Job:
        changes: dict[str, float | None] = {"tolerance": self._target}
        changes |= {"per_cell": None, "per_pixel": None} if what == "point" else {}
        step = self._leg[-1].step
        step = replace(step, stage=step.stage.model_copy(update={"keep": False}))
        return self._ordinary(
            [Visit(step, reading)], self._settings.model_copy(update=changes), record
        )

    def _measure(self, reading: Reading, what: str) -> Array:
        key = None if self._detailed or what == "film" else _key_of(reading, self._target)
        record, layers = self._record.points.get(key) or (Record(), None)
        if layers is None:
            with shown_by(None):
                (intensity,) = self._part(reading, what, record).run()
            stokes = record.stokes.get(self._label, {})
            layers = np.array([intensity, *(stokes[name] for name in _STOKES if stokes)])
            if key:
                self._record.points[key] = record, layers
        self._parts[what] = record
        for name, error in record.detectors[self._label]["errors"].items():
            if what == "point" or name == "sampling":
                name = what if name == "sampling" else name
                self._errors[name] = max(self._errors.get(name, 0.0), error)
        self._record.memory = max(self._record.memory, record.memory)
        return layers

    @property
    def _pitch(self) -> tuple[float, float]:
        """For the views and kept films."""
        return self._lattice.sampler(self._lattice.needed([])).pitch

    def _keeper(self) -> tuple[list[Visit], Keeper]:
        whole = undivided(self._leg)
        return whole, Keeper([whole] if self._detailed else [], self._lattice)

    def check(self) -> None:
        """Refuse a job that is too big even at its first levels."""
        self._keeper()[1].plans(self._pitch, Fineness.uniform(FILM_MASKS, 1))
        refuse(
            memory_excess(_BYTES * self._spread.size(Level(cells=1))),
            "the detector's pixels, the stop's size or the defocus",
        )

    def plan(self) -> None:
        """Record the runs of the film and of one point, at the least that a run ends with."""
        self.check()
        level, chief = Level(cells=1), self._light.chief
        readings = {
            "film": self._spread.film_reading(level, chief.wavelength),
            "point": self._spread.point_reading(level, chief, (0.0, 0.0))[0],
        }
        for what, reading in readings.items():
            self._parts[what] = Record()
            self._part(reading, what, self._parts[what]).plan()
            self._record.memory = max(self._record.memory, self._parts[what].memory)
        self._note(level)

    def _note(self, level: Level) -> None:
        self._record.expect(_BYTES * self._spread.size(level))
        film, *point = (self._parts[w].sampling[0] for w in ("film", "point") if w in self._parts)
        shape = list(self._spread.frequencies(level).shape)
        last = {"step": "multiply", "what": "optical transfer function", "shape": shape}
        steps = [step for part in (film, *point) for step in part["steps"]]
        self._record.sampling.append(film | {"steps": [*steps, last]})

    def run(self) -> list[Array]:
        """The detector's picture."""
        self.check()
        with self._record.timing(self._label):
            detection = self._detection()
        if detection is None:
            return self._ordinary(self._leg, self._settings, self._record).run()
        if self._detailed:
            whole, keeper = self._keeper()
            Viewer([whole], self._pitch).take(whole, {}, detection.intensity, self._record)
            keeper.keep(self._pitch, Fineness.uniform(FILM_MASKS, 1), self._record)
        return [detection.close(self._record, self._settings.tolerance)]

    def _picture(self, level: Level, shrunk: float = 1.0, film: Array | None = None) -> Array:
        """At the mean wavelength."""
        spread, wave = self._spread, self._pilot
        film = spread.film(level, wave) if film is None else film
        return spread.picture(level, spread.spectrum(level, wave, film, shrunk), wave)[0]

    @functools.cached_property
    def _pilot(self) -> Wave:
        waves = self._lines.make(*self._lines.counts)
        return min(waves, key=lambda wave: abs(wave.wavelength - self._light.wavelength))

    def _affords(self, level: Level) -> bool:
        size = self._spread.size(level)
        return size <= _LARGEST and not memory_excess(_BYTES * size)

    def _refined(self) -> tuple[Level, float, float]:
        """The level; the error of its cells and window, and that of its points."""
        level, tails = Level(), 0.0
        picture = self._picture(level)
        while not self._spread.is_whole(level):
            tails = apart(picture, self._picture(level, 0.5), 1e-30)
            if tails <= self._target or not self._affords(Level(1, level.window + 1)):
                break
            level, tails = Level(0, level.window + 1), 0.0
            picture = self._picture(level)
        points, field = self._points(level, picture)
        cells = 0.0
        while self._detailed:
            coarse, level = picture, level._replace(cells=level.cells + 1)
            picture = self._picture(level)
            cells = apart(picture, coarse, 1e-30) * max(self._spread.octaves(level), 0.5)
            if cells <= self._target or not self._affords(level._replace(cells=level.cells + 1)):
                break
        field = math.hypot(field, self._moved(level, picture))
        return level._replace(points=points), math.hypot(cells, tails), field

    def _moved(self, level: Level, picture: Array) -> float:
        """The error of field stops that have been moved to the film: against their other end."""
        if not self._imaging.ways[0].inner:
            return 0.0
        imaging = Imaging.of(self._light, late=True)
        late, wave = replace(self._spread, imaging=imaging), self._pilot
        late = replace(late, imaging=imaging.trimmed(late.field(level), self._target))
        spectrum = late.spectrum(level, wave, late.film(level, wave))
        return apart(picture, late.picture(level, spectrum, wave)[0], 1e-30)

    def _points(self, level: Level, picture: Array) -> tuple[int, float]:
        """How many stand for the field along each axis, and their error."""
        points, error = 1, 0.0
        if self._detailed and not self._imaging.is_invariant:
            hopeless = self._sweep[0] > _POINTS[-1] - 1
            for points in _POINTS[1 : 2 if hopeless else None]:
                coarse, picture = picture, self._picture(level._replace(points=points))
                error = apart(picture, coarse, 1e-30) / (1 if points == _POINTS[1] else 2)
                if error <= _FIELD * self._target and points - 1 >= 2 * self._sweep[0]:
                    break
            error = 1.0 if hopeless else error
        return points, error

    def _films(self, level: Level, wave: Wave, widest: float) -> tuple[Array, Array | None]:
        """The intensity that this wavelength images, and how far off that may be."""
        film = functools.partial(self._spread.film, level, wave)
        if self._lamp.incoherent:
            return film(), None
        scale = self._light.wavelength / wave.wavelength
        lamp = self._lamp.sine / wave.wavelength
        radius = self._radius * scale + math.hypot(*self._imaging.aim) * abs(scale - 1)
        inner, outer = max(lamp - radius, radius), lamp + radius
        if self._lines.spread[1]:
            inner = _RUNG ** math.floor(math.log(inner, _RUNG))
            outer = _RUNG ** math.ceil(math.log(outer, _RUNG))
        least, most = (film(inner), film(outer)) if inner < 2 * widest else (film(widest), film())
        return (most + least) / 2, (most - least) / 2

    def _widest(self, level: Level) -> float | None:
        """The radius beyond which the film's spectrum hardly counts, if the lamp is wide enough."""
        widest, allowed = _FIRST_BAND * self._radius, _COHERENCE * self._settings.tolerance
        while not self._lamp.incoherent:
            film, doubt = self._films(level, self._pilot, widest)
            assert doubt is not None
            picture = self._picture(level, film=film)
            error = apart(picture, picture + self._picture(level, film=doubt), 1e-30)
            if self._lamp.sine / self._pilot.wavelength - self._radius < 2 * widest:
                return widest if error <= allowed else None
            if error <= self._target:
                break
            widest *= _WIDER
        return widest

    def _detection(self) -> Detection | None:
        """None if a lamp has to be summed wave by wave after all."""
        lamp, spread = self._lamp, self._spread
        level, sampling, field = self._refined()
        if not lamp.incoherent and field > _FIELD * self._target:
            return None
        if (widest := self._widest(level._replace(points=1))) is None:
            return None
        extras: dict[int, tuple[Array, Array]] = {}

        def add(waves: tuple[Wave, ...]) -> WaveSum:
            total = blank_sum(self._reading, waves)
            layers, doubts = np.zeros(()), np.zeros(total.intensity.shape)
            with progress("wavelengths", len(waves)) as advance:
                for wave in waves:
                    gain = wave.weight * (wave.wavelength / lamp.sine) ** 2 / math.pi
                    film, doubt = self._films(level, wave, widest)
                    own = gain * spread.picture(level, spread.spectrum(level, wave, film), wave)
                    total.add(wave, np.maximum(own[0], 0).astype(total.intensity.dtype))
                    layers = layers + own[1:]
                    if doubt is not None:
                        spectrum = spread.spectrum(level, wave, doubt)
                        doubts += gain * spread.picture(level, spectrum, wave)[0]
                    advance(1)
            extras[id(total)] = layers.astype(total.intensity.dtype), doubts
            return total

        total, raised, kept = summed_over(
            self._lines, add, MOST_WAVES // 16, self._target, 1e-30, False
        )
        layers, doubts = extras[id(total)]
        coherence = apart(total.intensity, total.intensity + doubts, 1e-30)
        detection = Detection(self._leg, total.intensity, total.colour, waves=len(total.waves))
        detection.stokes = dict(zip(_STOKES, layers, strict=False))
        detection.errors["lamp"] = math.hypot(raised, kept, coherence)
        detection.causes["lamp"] = warnings.few_waves(self._lines, len(total.waves), raised, kept)
        self._judge(detection, sampling, field)
        own = math.hypot(detection.errors["sampling"], detection.errors["lamp"], field)
        if coherence > self._target and own > self._settings.tolerance:
            return None
        self._note(level)
        if self._detailed:
            detection.passed = [("film", film_power(Source(self._lattice)))]
            detection.passed.append((self._imaging.stops[0].label, detection.seen))
        return detection

    def _judge(self, detection: Detection, sampling: float, field: float) -> None:
        errors = self._errors
        own = (errors.pop(what, 0.0) for what in ("film", "point"))
        detection.errors["sampling"] = sampling = math.hypot(sampling, *own)
        detection.causes["sampling"] = warnings.unrefined(sampling, stalled=False)
        detection.errors |= errors
        sine = self._light.wavelength * self._radius
        detection.causes["paraxial"] = warnings.beyond_paraxial(sine, errors.get("paraxial"))
        detection.causes["free_space"] = warnings.misplaced(errors.get("free_space", 0.0), True)
        inner = self._imaging.ways[0].inner
        if self._detailed and (inner or not self._imaging.is_invariant):
            detection.errors["field"] = min(field, 1.0)
            size = "by any amount" if field >= 1 else f"by about {show_percent(field)} RMS"
            detection.causes["field"] = (
                f"'{inner[0].label if inner and not self._sweep[0] else self._sweep[1]}' makes the "
                "point-spread function vary over the picture faster than a run can follow, so "
                f"this picture may be off {size}; move it to the plane of the picture, the stop "
                "or the detector, or give the lamp a size in the place of incoherent"
            )
        if not detection.intensity.any() and self._detailed and "point" not in self._parts:
            self._record.warn(
                f"{self._label}: it sees no lit part of the picture; move or widen it"
            )


def _key_of(reading: Reading, tolerance: float) -> tuple[object, ...]:
    """Equal for the points of all levels of a transfer function."""
    light = reading.light
    parts = tuple((own.elements, own.jones.tobytes(), own.length) for own in light.parts)
    return light.chief, light.elements, parts, reading.pixels, tolerance
