"""The paraxial reference: Collins's integral, by Gauss-Legendre quadrature and dense matrices.

Between planes with the ray matrix ABCD the field is

    V(u) = ∫ U(x) exp(iπ (A x² − 2 x·u + D u²) / λB) d²x / (iλB).

The nodes follow from the highest frequency that the integrand can have, and `fineness` multiplies
their number along every axis.
"""

import functools
import itertools
import math
from types import SimpleNamespace

import numpy as np

from proof.chains import between, chains_of
from proof.jones import stokes
from proof.parts import common
from proof.quadrature import Rule, area_weights, degree
from proof.waves import directions
from proof.ways import ways_of

_MOST_SECONDS = 60


def _kernel(matrix, wavelength, sources, targets):
    (a, b), (_, d) = matrix
    phase = a * sources**2 - 2 * np.outer(targets, sources) + d * targets[:, None] ** 2
    return np.exp(1j * np.pi / (wavelength * b) * phase) / np.sqrt(1j * wavelength * b)


def _slopes(other, spread, matrix, span):
    """Of the rays that join a span of the other plane to one of this: [own end, other end]."""
    (_, b), (_, d) = between(other, matrix)
    return (d * np.array(span)[:, None] - np.array(spread)) / b


class _Term:
    """One chain at one wavelength."""

    def __init__(self, chain, film, window, wavelength, fineness):
        self.chain, self.film, self.wavelength, self.fineness = chain, film, wavelength, fineness
        self.planes = [chain.points, *chain.stations, chain.last]
        self.boxes = [plane.part.box for plane in self.planes[:-1]] + [window]
        self.rules, self.cycles = [], 0.0
        for index, station in enumerate(chain.stations, 1):
            part, rules, cycles = station.part, [], []
            for axis, span in enumerate(part.box):
                come, go = (self.slopes(index + step, index, axis) for step in (-1, 1))
                frequency = np.abs(come[:, :, None] - go[:, None, :]).max() / wavelength + part.band
                cuts = np.asarray(part.cuts[axis])
                rules.append(Rule.on(span, cuts, frequency, fineness, bool(part.region)))
                cycles.append(frequency * (span[1] - span[0]))
            self.rules.append(rules)
            self.cycles += max(cycles)

    def slopes(self, other, own, axis):
        spans = self.boxes[other][axis], self.boxes[own][axis]
        return _slopes(self.planes[other].matrix, spans[0], self.planes[own].matrix, spans[1])

    def _orders(self, axis, margin):
        """Of a periodic picture: those that can pass, with the source's slope up to `margin`."""
        points, side = self.chain.points, self.film.size[axis]
        if not (self.chain.lattice and self.film.details[axis]):
            return np.zeros(1)
        low, high = np.sort(np.array(points.part.box[axis]) / points.matrix[0, 1])
        low, high = (
            (low - margin) * side / self.wavelength,
            (high + margin) * side / self.wavelength,
        )
        return np.arange(math.floor(low), math.ceil(high) + 1)

    def sizes(self, margin):
        """The numbers of points along x and y in each plane before the detector."""
        first = [self._orders(axis, margin).size for axis in (0, 1)]
        return [first, *([rule.size for rule in rules] for rules in self.rules)]

    def _coefficients(self, frequencies):
        """The periodic picture's Fourier series."""
        part, waves = self.film.part, []
        rules = [
            Rule.on(span, np.asarray(cuts), np.abs(own).max() + part.band, self.fineness, False)
            for span, cuts, own in zip(part.box, part.cuts, frequencies, strict=True)
        ]
        for rule, own, side in zip(rules, frequencies, self.film.size, strict=True):
            waves.append(np.exp(-2j * np.pi * np.outer(own, rule.nodes)) * rule.weights / side)
        return waves[1] @ part.on(rules[0].nodes, rules[1].nodes, self.wavelength) @ waves[0].T

    def prepared(self, detector, margin):
        """A function from the source's slopes to the field [y, x] on the detector's nodes.

        It leaves out the region of the parts that are imaged there.
        """
        wavelength, first = self.wavelength, self.chain.points
        frequencies = [self._orders(axis, margin) / self.film.size[axis] for axis in (0, 1)]
        series = self._coefficients(frequencies) if self.chain.lattice else 1.0
        nodes = [[rule.nodes for rule in rules] for rules in (*self.rules, detector)]
        factors = [
            plane.part.on(*own, wavelength)
            for plane, own in zip(self.planes[1:], nodes, strict=True)
        ]
        for index, (station, rules) in enumerate(zip(self.chain.stations, self.rules, strict=True)):
            factors[index] = factors[index] * area_weights(*rules, station.part.region)
        legs = [between(a.matrix, b.matrix) for a, b in itertools.pairwise(self.planes)]
        kernels = [
            [_kernel(leg, wavelength, *ends) for ends in zip(*places, strict=True)]
            for leg, places in zip(legs[1:], itertools.pairwise(nodes), strict=True)
        ]

        def field(slope):
            (_, b), (_, d) = first.matrix
            x, y = (b * (s + wavelength * own) for s, own in zip(slope, frequencies, strict=True))
            bend = np.exp(1j * np.pi * d * (x**2 + y[:, None] ** 2) / (wavelength * b))
            values = series * first.part.on(x, y, wavelength) * bend * wavelength * b / 1j
            if first.part.region:
                values = values * first.part.region.inside(x[None, :], y[:, None])
            start = [_kernel(legs[0], wavelength, *e) for e in zip((x, y), nodes[0], strict=True)]
            for (across, up), factor in zip([start, *kernels], factors, strict=True):
                values = np.linalg.multi_dot([up, values, across.T])
                values *= factor
            return values

        return field


class _Colour:
    """The whole bench at one wavelength."""

    def __init__(self, ways, chains, wavelength, fineness):
        """Each chain comes with the way to which it belongs."""
        layout = ways[0].layout
        self.layout, self.wavelength, self.fineness = layout, wavelength, fineness
        self.edges = layout.pixel_edges()
        window = tuple((edges[0], edges[-1]) for edges in self.edges)
        self.terms = [_Term(c, way.layout.film, window, wavelength, fineness) for way, c in chains]
        self.vectors = [
            way.jones[..., None, None] * np.exp(2j * np.pi * way.length / wavelength)
            for way, _ in chains
        ]
        self.margin = max(map(abs, layout.source.slope)) + layout.source.radius
        parts, self.rules = [chain.last.part for _, chain in chains], []
        for axis, edges in enumerate(self.edges):
            slopes = np.hstack([term.slopes(-2, -1, axis) for term in self.terms])
            frequency = np.ptp(slopes, axis=1).max() / wavelength + 2 * max(p.band for p in parts)
            cuts = np.concatenate([edges, *(c for p in parts for c in (p.cuts[axis], p.box[axis]))])
            curved = any(part.region for part in parts)
            self.rules.append(Rule.on(window[axis], cuts, frequency, fineness, curved))

    @functools.cached_property
    def directions(self):
        chains = [term.chain for term in self.terms]
        return directions(self.layout, chains, self.wavelength, self.fineness)

    def seconds(self):
        """A rough count of the work, as the time on one core."""
        once = each = 0.0
        for term in self.terms:
            sizes = [*term.sizes(self.margin), [rule.size for rule in self.rules]]
            for (x, y), (u, v), plane in zip(sizes, sizes[1:], term.planes[1:], strict=False):
                each += 1e-4 + 8e-9 * u * v + 2e-10 * min(v * x * (y + u), u * y * (x + v))
                once += (
                    1e-3 + 7e-8 * (x * u + y * v) + (1.5e-7 if plane.part.band else 1e-8) * u * v
                )
                if region := plane.part.region:
                    pieces = len(region.ellipses) + len(region.segments)
                    once += (u + v) * (1e-5 * pieces + 3e-8 * u * (1 + pieces / 4))
        return (once + each * len(self.directions)) * (1 + self.vectors[0].size) / 2

    def field(self, x, y):
        """Of the source's first direction: [component, incoherent share, y, x]."""
        (*slope, _), places, total = (
            self.directions[0],
            [SimpleNamespace(nodes=x), SimpleNamespace(nodes=y)],
            0,
        )
        for term, vector in zip(self.terms, self.vectors, strict=True):
            values, region = term.prepared(places, self.margin)(slope), term.chain.last.part.region
            total = total + vector * (values * region.inside(x, y[:, None]) if region else values)
        return total

    def picture(self):
        """The pixels' mean intensities, and of polarized light S1 to S3, with rising x and y."""
        groups = {}
        for term, vector in zip(self.terms, self.vectors, strict=True):
            field = term.prepared(self.rules, self.margin)
            groups.setdefault(term.chain.last.part.region, []).append((vector, field))
        pairs = list(itertools.combinations_with_replacement(groups, 2))
        products = dict.fromkeys(pairs, 0.0)
        for *slope, share in self.directions:
            fields = {key: sum(v * field(slope) for v, field in own) for key, own in groups.items()}
            for a, b in pairs:
                products[a, b] += share * (1 if a is b else 2) * stokes(fields[a], fields[b])
        power = sum(products[pair] * area_weights(*self.rules, common(*pair)) for pair in pairs)
        return pixel_means(power, self.rules, self.edges)


def pixel_means(power, rules, edges):
    """From the power [y, x] that each node stands for."""
    for axis, rule, own in zip((-1, -2), rules, edges, strict=True):
        power = np.add.reduceat(power, np.searchsorted(rule.nodes, own[:-1]), axis)
        power /= own[1] - own[0]
    return power


class Reference:
    """A bench laid out for integration. Nothing costly happens before `intensity`."""

    def __init__(self, bench, fineness=1.0):
        self.ways, self.fineness = ways_of(bench), fineness
        self.layout = self.ways[0].layout
        self.chains = [(way, c) for way in self.ways for c in chains_of(way.layout, fineness)]
        if not self.chains:
            raise ValueError("no light reaches the detector")
        low, high = self.layout.source.band
        self.bluest = self.colour(low)
        cycles = max(term.cycles for term in self.bluest.terms)
        cycles += np.ptp([way.length for way in self.ways]) / low
        if self.layout.film.periodic:
            cycles += self._talbot_cycles()
        count = math.ceil(fineness * (degree(cycles * (1 - low / high)) / 2 + 2))
        self.lines, self.shares = self.layout.source.spectrum(count)

    def colour(self, wavelength):
        return _Colour(self.ways, self.chains, wavelength, self.fineness)

    def _talbot_cycles(self):
        (a, b), film = self.layout.matrix[0], self.layout.film
        finest = max(2 * count / side for count, side in zip(film.details, film.size, strict=True))
        return abs(b / a) * self.bluest.wavelength * finest**2 if abs(a) > 1e-9 else 0.0

    def steepest(self, last=True):
        """The greatest slope of a ray on its arrival in any plane, or in any but the last."""
        return max(
            math.hypot(*(np.abs(term.slopes(index - 1, index, axis)).max() for axis in (0, 1)))
            for term in self.bluest.terms
            for index in range(1, len(term.planes) - (not last))
        )

    def seconds(self):
        return self.bluest.seconds() * self.lines.size

    def intensity(self):
        if self.seconds() > _MOST_SECONDS:
            raise ValueError(f"the reference would take some {self.seconds():.0f} s for this bench")
        colours = map(self.colour, self.lines)
        picture = sum(s * colour.picture() for s, colour in zip(self.shares, colours, strict=True))
        return self.layout.stored(picture)


def field(bench, fineness=1.0):
    """A laser's light at the centres of the pixels: x and y on the bench, rising, and [y, x].

    Polarized light is [component, y, x].
    """
    colour = Reference(bench, fineness).bluest
    x, y = ((edges[1:] + edges[:-1]) / 2 for edges in colour.edges)
    values = colour.field(x, y).squeeze(axis=1)
    return x, y, values if len(values) > 1 else values[0]


def intensity(bench, fineness=1.0):
    """The detector's mean intensity on each pixel, [row, column], as a result holds it.

    Polarized light gives [intensity and S1 to S3, row, column].
    """
    return Reference(bench, fineness).intensity()
