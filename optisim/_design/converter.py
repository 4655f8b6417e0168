"""`optisim.design_adc`: a cell whose orders are the bits of a number (Liu 1980, section 2.3)."""

import functools
from dataclasses import dataclass, replace
from typing import Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from optisim._core.arguments import bounded
from optisim._core.errors import InputError, warn_of
from optisim._core.grid import Array
from optisim._design.annealing import annealed
from optisim._design.bench import Bench, Columns, Readout, check_readable, made
from optisim._design.cell_model import CellModel, Order
from optisim._design.codes import Code, Linearity
from optisim._design.designed import Designed
from optisim._design.goal import Goal, weighted
from optisim._design.making import Making, Orders, checked_orders, on_lines, process_of, wishes_of
from optisim._design.misses import causes
from optisim._design.process import Process, one_thread
from optisim._design.search import Fit, Search
from optisim._scenario.schema import Output
from optisim._screens.cell import Cell
from optisim._stages.darkroom.target import Wishes

MOST_BITS = 10
_MOST_BINARY = 4
"""More bits than these are too dim as a binary code, which changes twice as often as Gray's."""
_LEAST_MARGIN = 0.2
"""Of a binary code, for it to be preferred."""
_WORST_EDGE = 0.25
_SWING = 0.6
"""Half a step from its edge, a bit's intensity is to lie this far from its threshold."""
_EDGES_COUNT = 8
"""So many times as much as the margins."""


class ConverterDesign(Designed):
    """A designed converter. Its inputs run from 1 to 10^decades, which is a clear picture.

    Errors are in steps of the code. Lists over the bits have the most significant first.
    """

    code: str
    """`binary` or `gray`."""
    thresholds: list[float]
    margins: list[float]
    """In the middle of every step, each bit's light is at least this share off its threshold."""
    integral_nonlinearity: Array
    """How far each edge between two codes lies above its place."""
    differential_nonlinearity: Array
    """How much wider than a step each code is. A missing one has −1."""
    reversals: int
    """How often the number falls as the input rises."""

    def __init__(self, bench: Bench, code: Code, wishes: Wishes) -> None:
        self._code, self.code = code, code.name.lower()
        super().__init__(bench, 10 ** (code.places * code.step))
        intensities = np.array([self._columns[own.name] for own in bench.readouts])
        self.thresholds, self.margins = code.comparators(intensities)
        inverted = code.inverted if any(code.inverted) else None
        output = Output(
            compose="bits", thresholds=self.thresholds, inverted=inverted, gray=code.gray or None
        )
        self._bench = replace(bench, output=output)
        self._columns["code"] = output._code(list(intensities))
        found = Linearity(code, self._columns["code"])
        self.integral_nonlinearity, self.differential_nonlinearity = (
            found.integral,
            found.differential,
        )
        self.reversals = found.reversals
        if faults := found.faults(_WORST_EDGE):
            remedies = [*causes(bench, wishes), "fewer bits, or more decades, ask less of the film"]
            if not code.gray:
                remedies.insert(0, "binary bits never change quite together (use a Gray code)")
            self.warnings = [
                f"the best converter misses: {faults}. The cause: {'; '.join(remedies)}"
            ]

    def response(self, inputs: ArrayLike) -> Array:
        """The simulated number at these inputs."""
        return self._read(inputs)["code"]

    def _apart(self, one: Columns, other: Columns) -> float:
        edges = (Linearity(self._code, own["code"]).integral for own in (one, other))
        return float(np.abs(np.subtract(*edges)).max())


@dataclass(frozen=True)
class _Converter:
    code: Code
    orders: list[Order]
    process: Process
    shape: Cell
    wishes: Wishes

    @property
    def _readouts(self) -> tuple[Readout, ...]:
        places = range(len(self.orders))[::-1]
        return tuple(
            Readout(f"bit_{n}", (own,)) for n, own in zip(places, self.orders, strict=True)
        )

    def _goal(self, places: Array) -> Goal:
        """Each bit equals its threshold at its edges, and keeps clear of it elsewhere."""
        distances = self.code.distances(places).T
        weights = np.where(distances == 0, _EDGES_COUNT, 1) / np.sqrt(places.size)
        targets = 1 + _SWING * np.clip(2 * distances, -1, 1)
        # Dashiell's 2.42: a bar whose order changes so often has a peak of 1 / (π n)².
        # A stepped cell spends no light between its codes.
        humps = max(2 ** (self.code.bits - 1 - self.code.gray), 4)
        dim = (4 if self.is_stepped else 0.5) / (np.pi * humps) ** 2
        return Goal(targets, weighted(weights), slack=np.sign(distances), price=0.03, dim=dim)

    def _stepped(self) -> tuple[Array, float]:
        """On sharp film, lines of one density change together, and so do their bits."""
        code, process = self.code, self.process
        places, edges = np.arange(2**code.bits) + 0.5, np.arange(2**code.bits - 1)
        densities = np.append(edges * code.step, np.inf)
        log_scale = process.response.middle - code.step
        model = CellModel(process, self.shape, self.orders, places * code.step)
        tones = model.tones(np.minimum(densities, 30), log_scale, code.step / 4)
        return densities[annealed(tones, model.shares, self._goal(places))[0]], log_scale

    def _wedges(self, search: Search) -> list[Fit]:
        """A bar that widens evenly has the bits of a Gray code in the orders 0, 1, 2, 4 and so on,
        and one that stops at half the period has them in 1, 2, 4, 8."""
        count, response = self.shape.widths.size, self.process.response
        along, part = (np.arange(count) + 0.5) / count, 0.5 if self.orders[0][0] else 1.0
        fits = []
        for widths in (np.abs(2 * along - 1), along)[: 1 if self.wishes.symmetric else 2]:
            densities = widths / part * search.span[1] + search.log_scale - response.middle
            intensities = np.abs(search.model(densities, search.log_scale, search.spacing)[0]) ** 2
            at_edges = search.goal.slack == 0
            gains = np.sum(at_edges, axis=0) / np.sum(intensities * at_edges + 1e-12, axis=0)
            fits.append(Fit(densities, search.log_scale, np.sqrt(gains)))
        return fits

    def _searched(self) -> tuple[Array, float]:
        code, count = self.code, 2**self.code.bits
        apart = max(0.25, count / 512)
        places = np.append(-8.0, np.arange(-1, count + apart / 2, apart))
        places[0] = -3 / code.step  # black, too, is to read 0
        model = CellModel(self.process, self.shape, self.orders, places * code.step)
        span = (0.0, count * code.step)
        search = Search(model, self._goal(places), self.wishes, span, code.step * apart)
        flat = len(self.shape.densities) == 1
        fit = search.best(self._wedges(search) if code.gray and flat else ())
        return fit.densities, fit.log_scale

    @property
    def is_stepped(self) -> bool:
        process, wishes = self.process, self.wishes
        limited = wishes.max_density or wishes.density_step or wishes.symmetric
        return process.response.sharp and process.is_plain and not (limited or self.code.gray)

    @functools.cached_property
    def design(self) -> ConverterDesign:
        check_readable(self.process, self.shape, self._readouts)
        with one_thread():
            found = self._stepped() if self.is_stepped else self._searched()
        kind, bits = self.code.name, self.code.bits
        title = (
            f"Analogue to digital: {bits} bits of a {kind} code over {self.code.decades:g} decades"
        )
        bench = Bench(
            self.process, *made(self.process, self.shape, *found), self._readouts, title=title
        )
        return ConverterDesign(bench, self.code, self.wishes)


def design_adc(
    bits: int = 4,
    decades: float = 2.5,
    *,
    code: Literal["binary", "gray"] | None = None,
    orders: Orders | None = None,
    **making: Unpack[Making],
) -> ConverterDesign:
    """Design a converter whose number rises from 0 in equal steps of log transmittance, from
    10^−decades to 1.

    Without `code` it is binary where the film is sharp enough for bits to change together, and
    otherwise Gray's. `orders` has one for each bit, the most significant first. The other arguments
    are those of `design` for the film, the print and the lines.
    """
    if bounded("bits", bits, 1, MOST_BITS) % 1:
        raise InputError(f"bits: {bits} is not whole; give 1 to {MOST_BITS}")
    bits, decades = int(bits), bounded("decades", decades, 0.01, 8)
    if code not in (None, "binary", "gray"):
        raise InputError(f"code: there is no {code!r}; give binary or gray")
    wishes, lines = wishes_of(making), int(np.clip(2 ** (bits + 1), 64, 512))
    process = process_of(making, 10**decades)
    given = None if orders is None else checked_orders(orders, process)
    if given and len(given) != bits:
        raise InputError(f"orders: there are {len(given)} for {bits} bits; give one for each")
    clear, dark = (abs(end) for end in (process.response.unexposed, process.response.exposed))

    def converter(gray: bool) -> _Converter:
        # Order 0 tells a wide bar from a narrow one, unless the film is bleached.
        wedge = [0] * bool(abs(clear - dark) > 0.3) + [2**n for n in range(bits)]
        chosen = given or [(n, 0) for n in (wedge if gray else range(1, bits + 1))][:bits]
        inverted = tuple(order == (0, 0) and bool(clear > 0.5) for order in chosen)
        made_as = on_lines(making, 10**decades, chosen, lines)
        return _Converter(Code(bits, decades, gray, inverted), chosen, *made_as, wishes)

    chosen, binary = converter(code != "binary"), converter(False)
    if code is None and bits <= _MOST_BINARY and binary.is_stepped:
        works = not binary.design.warnings and min(binary.design.margins) >= _LEAST_MARGIN
        chosen = binary if works else chosen
    warn_of(chosen.design.warnings)
    return chosen.design
