"""A bench as a tree of nodes, from its source to the intensity in a window.

Each wave and each partial wave has a path through the tree. They share it while they are alike.
"""

import functools
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from optisim._core.grid import Array, Grid
from optisim._engine.gradients.kernels import add_intensity, scaled
from optisim._engine.gradients.legs import NOTHING, LegPlanner, constant
from optisim._engine.gradients.motion import REACH, Poses, Stretch, moves
from optisim._engine.gradients.nodes import Back, Component, Gradients, Linear, Node, Start, Values
from optisim._engine.gradients.unknowns import Unknowns
from optisim._engine.jobs.tracing import is_same
from optisim._engine.light.elements import RayMatrix, Wave
from optisim._engine.light.legs import legs_of
from optisim._engine.light.light import Light
from optisim._engine.light.partials import amplitudes
from optisim._engine.masks.samples import Samples
from optisim._engine.planning.request import Twin
from optisim._engine.planning.sampling import Sampling
from optisim._engine.steps.linear import Steps, applied
from optisim._engine.steps.network import weighted_sum


class Bench:
    """The light at some lengths, cut into legs."""

    def __init__(self, light: Light, window: Grid, label: str) -> None:
        self.light, self._end = light, (window, True, label)
        self._cut: dict[tuple[Wave, int], tuple[Light, list[Stretch]]] = {}

    def of(self, wave: Wave, partial: int) -> tuple[Light, list[Stretch]]:
        """Free space has the model that the chief wave chooses."""
        if (wave, partial) not in self._cut:
            own = self.light.scalars[partial]
            light = Light(own.film, wave, None, own.elements)
            vars(light)["modelled"] = own.modelled
            legs = legs_of(light, *self._end)
            sources = [None, *(leg.window for leg in legs)]
            self._cut[wave, partial] = light, list(map(Stretch, legs, sources))
        return self._cut[wave, partial]

    def stretch(self, key: Any) -> Stretch:
        wave, partial, number = key
        return self.of(wave, partial)[1][number]

    @property
    def lengths(self) -> Array:
        return np.array([float(own.length) for own in self.light.partials])

    @functools.cached_property
    def outline(self) -> Hashable:
        """Equal for benches that differ only in their lengths."""
        return tuple(
            tuple((e.label, e.method if isinstance(e, RayMatrix) else None) for e in own.modelled)
            for own in self.light.scalars
        )


class Moment(NamedTuple):
    """The bench now; and for each free length a little above and below, with their distance."""

    now: Bench
    beside: dict[str, tuple[Bench, Bench, float]]


@dataclass(frozen=True, eq=False)
class _Way:
    """A field: what some steps make of one of the tree's. `present` is known while it is built."""

    number: int
    steps: Steps
    present: Array
    fixed: bool


@dataclass(frozen=True)
class Tape:
    """A forward pass, with what the way back needs of it."""

    intensity: Array
    _back: Callable[[Array, bool], dict[str, Any]]

    def backward(self, by_intensity: Array, last: bool = False) -> dict[str, Any]:
        """From d loss / d intensity to the gradient by each key, per unit of that key. The `last`
        way back frees each field as it passes."""
        return self._back(by_intensity, last)


class Model:
    """Planned at some values, and good for those near them."""

    def __init__(
        self,
        bench: Bench,
        twin: Bench,
        waves: tuple[Wave, ...],
        unknowns: Unknowns,
        values: Values,
        settings: Sampling,
        warn: Callable[[str], None],
        judged: bool,
    ) -> None:
        self._outline, self._waves = bench.outline, waves
        self.dtype = np.dtype(np.complex64 if settings.precision == "single" else complex)
        self._tree: list[tuple[int, Node]] = []
        """Each node with the number of the field that it takes, or −1."""
        builder = _Builder(self._tree, unknowns, values, settings, warn, self.dtype, judged)
        count = len(bench.light.partials)
        self._ends = [[builder.end(bench, twin, wave, n) for n in range(count)] for wave in waves]
        self._motions = builder.planner.motions

    def posed(self, moment: Moment) -> dict[Any, Poses] | None:
        """Its plans at other lengths, unless those are too far from the planned ones."""
        if moment.now.outline != self._outline:
            return None
        found = {}
        for motion in self._motions:
            try:
                now = motion.shapes(moment.now.stretch(motion.key))
            except ZeroDivisionError:  # an image has become a focus
                return None
            if not motion.strays(now) <= REACH:
                return None
            beside = {
                key: (*(motion.shapes(side.stretch(motion.key)) for side in (above, below)), step)
                for key, (above, below, step) in moment.beside.items()
            }
            found[motion] = Poses(now, beside)  # type: ignore[arg-type]
        return found

    def forward(self, values: Values, moment: Moment) -> Tape:
        """The values include the poses."""
        fields, backs = {-1: NOTHING}, list[Back]()
        last_use = {before: number for number, (before, _) in enumerate(self._tree)}
        kept = {-1, *(number for ends in self._ends for number in ends)}
        for number, (before, node) in enumerate(self._tree):
            fields[number], back = node(fields[before], values)
            backs.append(back)
            if last_use[before] == number and before not in kept:
                del fields[before]
        sums = [
            _Sum([fields[number] for number in ends], wave, moment)
            for wave, ends in zip(self._waves, self._ends, strict=True)
        ]
        intensity = np.zeros_like(sums[0].fields[0].real, order="C")
        for own in sums:
            own.add_to(intensity)

        def backward(by_intensity: Array, last: bool) -> dict[str, Any]:
            assert sums, "the tape has made its last way back"
            weights = np.ascontiguousarray(by_intensity, intensity.dtype)
            gradients, adjoints = Gradients(), dict[int, Array]()

            def hand(number: int, adjoint: Array) -> None:
                if number >= 0:
                    adjoints[number] = adjoints[number] + adjoint if number in adjoints else adjoint

            for own, ends in zip(sums, self._ends, strict=True):
                for number, adjoint in zip(ends, own.adjoints(weights, gradients), strict=True):
                    hand(number, adjoint)
            del adjoint, own
            left = backs.copy()
            if last:
                sums.clear()
                backs.clear()
            for number in reversed(range(len(left))):
                back = left.pop()
                if number in adjoints:
                    hand(self._tree[number][0], back(adjoints.pop(number), gradients))
            return dict(gradients)

        return Tape(intensity, backward)


class _Sum:
    """The partial waves of one wave, which add in each component and mode."""

    def __init__(self, fields: list[Array], wave: Wave, moment: Moment) -> None:
        self.fields, self._wave, self._moment = fields, wave, moment
        jones = amplitudes(moment.now.light.partials, wave).reshape(len(fields), -1)
        self._jones = jones[:, jones.any(axis=0)]
        self._alone = wave.weight * float(np.vdot(jones, jones).real)

    @functools.cached_property
    def _modes(self) -> list[Array]:
        return [_mixed(weights, self.fields) for weights in self._jones.T]

    def add_to(self, intensity: Array) -> None:
        if len(self.fields) == 1:
            add_intensity(intensity, self.fields[0], self._alone)
        for mode in self._modes if len(self.fields) > 1 else ():
            add_intensity(intensity, mode, self._wave.weight)

    def adjoints(self, weights: Array, gradients: Gradients) -> Iterator[Array]:
        if len(self.fields) == 1:
            yield scaled(self.fields[0], weights, 2 * self._alone)
            return
        self._by_lengths(weights, gradients)
        for own in self._jones:
            field = _mixed(own.conj(), self._modes or self.fields)
            yield scaled(field, weights, 2 * self._wave.weight)

    def _by_lengths(self, weights: Array, gradients: Gradients) -> None:
        """Two ways interfere as exp(2πi D / λ) sinc(D spread / λ²), with D their difference."""
        rates = {
            key: ((above.lengths - below.lengths) / step).round(6)
            for key, (above, below, step) in self._moment.beside.items()
        }
        if not any(np.ptp(own) for own in rates.values()):
            return
        wave, bench = self._wave, self._moment.now
        jones = np.array([own.jones.ravel() for own in bench.light.partials])
        products = [[np.vdot(p, weights * q) for q in self.fields] for p in self.fields]
        apart, band = bench.lengths - bench.lengths[:, None], wave.spread / wave.wavelength**2
        u = band * apart
        slope = np.where(
            np.abs(u) < 1e-4,
            -(math.pi**2) * u / 3,
            (np.cos(math.pi * u) - np.sinc(u)) / np.where(u == 0, 1, u),
        )
        change = 2j * math.pi / wave.wavelength * np.sinc(u) + band * slope
        change = change * np.exp(2j * math.pi * apart / wave.wavelength)
        each = wave.weight * (change * (jones.conj() @ jones.T) * np.array(products)).real
        for key, own in rates.items():
            gradients.add(key, float((each * (own - own[:, None])).sum()))


def _mixed(weights: Array, fields: list[Array]) -> Array:
    terms = [(by, own) for by, own in zip(weights.tolist(), fields, strict=False) if by]
    return weighted_sum(terms or [(0, fields[0])], fields[0].dtype)


class _Builder:
    def __init__(
        self,
        tree: list[tuple[int, Node]],
        unknowns: Unknowns,
        values: Values,
        settings: Sampling,
        warn: Callable[[str], None],
        dtype: np.dtype,
        judged: bool,
    ) -> None:
        self._tree, self._unknowns, self._values, self._dtype = tree, unknowns, dict(values), dtype
        self.planner = LegPlanner(settings, warn, True)
        self.planner.prepare(unknowns, self._values, dtype, judged)
        self._known: dict[Hashable, _Way] = {}
        self._done: dict[_Way, _Way] = {}
        self._linear: dict[Hashable, tuple[Node, Steps]] = {}
        self._shapes: list[tuple[int, ...]] = []

    def end(self, bench: Bench, twin: Bench, wave: Wave, partial: int) -> int:
        """The number of a partial wave's field in the window."""
        light, stretches = bench.of(wave, partial)
        origin, way = bench.light.partials[partial].origin, None
        key: Hashable = (wave, light.film, origin)
        before: Samples | None = None
        for number, stretch in enumerate(stretches):
            leg, place = stretch.leg, (wave, partial, number)
            if len(bench.light.partials) == 1:  # nothing will share its fields
                self._known, self._done = {}, {}
            key = (key, leg.elements, leg.lattice, leg.label)
            if key not in self._known:
                pair = stretch, twin.stretch(place)
                self._known[key] = self._along(way, light, before, pair, place, origin)
            way, before = self._known[key], leg.samples
            if before:
                key = (key, before)
                if key not in self._known:
                    self._known[key] = self._behind(way, before, leg.label, wave, origin)
                way = self._known[key]
        assert way
        return self._settled(way).number

    def _settled(self, way: _Way) -> _Way:
        """With its steps taken, so that its field is one of the tree's."""
        if not (way.fixed or way.steps):
            return way
        if way not in self._done:
            if way.fixed:
                node = constant(np.ascontiguousarray(way.present, self._dtype))
            else:
                if (key := tuple(map(id, way.steps))) not in self._linear:
                    linear = Linear(way.steps, self._shapes[way.number], self._dtype)
                    self._linear[key] = linear, way.steps
                node = self._linear[key][0]
            self._done[way] = self._grown(way, node, way.present)
        return self._done[way]

    def _grown(self, way: _Way | None, node: Node, present: Array) -> _Way:
        self._tree.append((way.number if way else -1, node))
        self._shapes.append(present.shape)
        return _Way(len(self._tree) - 1, [], present, False)

    def _behind(self, way: _Way, samples: Samples, label: str, wave: Wave, origin: int) -> _Way:
        """Behind a mask on its samples."""
        if not self._unknowns.holds(samples, label):
            tuned = samples.tuned(wave.wavelength)
            assert isinstance(tuned, Samples)
            if way.fixed and (way.present == 1).all():  # a given field is not copied
                return replace(way, present=np.ascontiguousarray(tuned.values, self._dtype))
            present = np.multiply(way.present, tuned.values, dtype=self._dtype, order="C")
            return replace(way, steps=[*way.steps, tuned.values], present=present)
        node = self._unknowns.on_samples(label, origin)
        if way.fixed and label in self._unknowns.fields and (way.present == 1).all():
            node = Start(Component(self._unknowns.fields[label], origin))
        else:
            way = self._settled(way)
        return self._grown(way, node, node(way.present, self._values)[0])

    def _along(
        self,
        way: _Way | None,
        light: Light,
        before: Samples | None,
        pair: tuple[Stretch, Stretch],
        place: Hashable,
        origin: int,
    ) -> _Way:
        planner, (leg, source), other = self.planner, pair[0], pair[1]
        moving = moves(*pair)
        if (
            way
            and not leg.elements
            and all(s.source and is_same(s.leg.window, s.source) for s in pair)
        ):
            return way
        if not way and not (moving or planner.varies(leg) or self._unknowns.film):
            if leg.samples and not (leg.elements or light.film.amplitude.picture.framed):
                return _Way(-1, [], np.ones(leg.window.shape, self._dtype), True)
            return _Way(-1, [], planner.behind_film(light, leg), True)
        field = Samples(way.present, source, before.periodic) if way and before and source else None
        twin = Twin(other.leg.elements, source != other.source) if moving else None
        if way and field and not (moving or planner.varies(leg)):
            own = planner.fixed_steps(light, field, leg)
            steps = [] if way.fixed else [*way.steps, *own]
            return replace(way, steps=steps, present=applied(own, way.present))
        bench, plans = planner.planned(light, field, leg, twin, origin)
        way = way and (way if way.fixed else self._settled(way))
        node = planner.node(bench, plans, pair, place, origin, bool(way and way.fixed))
        self._values |= {motion: Poses(motion.planned, {}) for motion in planner.motions}
        return self._grown(way, node, node(way.present if way else NOTHING, self._values)[0])
