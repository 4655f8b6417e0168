"""Where the power goes, in fractions of the beam on the picture.

`grid` is light that was not followed: beyond a window, and so bound to miss the next stop or the
detector, or too weak to matter.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from optisim._engine.film.means import filtered_power, mean_over
from optisim._engine.light.elements import Element, MaskElement
from optisim._engine.light.light import Light, Reading
from optisim._engine.masks.mask import holds
from optisim._engine.observers.meter import Meter
from optisim._engine.planning.plan import Plan
from optisim._engine.planning.source import FILM_MASKS, Source
from optisim._engine.walk import Visit, reading_of

Passed = list[tuple[str, float]]
"""What is left behind the film, the grid and each mask."""
_UNSEEN = 1e-4


def film_power(source: Source) -> float:
    return mean_over(source.lattice.film.intensity, source.lattice.picture.box, 256)


def bare_film_power(plan: Plan, meter: Meter) -> float:
    """The same from all its samples."""
    return meter.power() / math.prod(plan.sampler.sheet.picture.size) + filtered_power(plan.sampler)


class Budget:
    """Adds up, over waves, what arrives at each mask and what passes it."""

    def __init__(self, film: float, elements: Sequence[Element]) -> None:
        self._film = film
        self._labels = {
            place: element.label
            for place, element in enumerate(elements, FILM_MASKS)
            if isinstance(element, MaskElement)
        }
        self._arriving: dict[int, float] = defaultdict(float)
        self._passing: dict[int, float] = defaultdict(float)

    def add(self, plan: Plan, meters: dict[int, Meter], share: float) -> None:
        """A stop whose window holds its whole opening is taken to block all the rest."""
        weight = share / math.prod(plan.sampler.sheet.picture.size)
        left = self._film * share
        for index, sampled in enumerate(plan.stations):
            station, meter = sampled.station, meters.get(index)
            masks = [placed for placed in station.masks if placed.place >= FILM_MASKS]
            stops = [span.bounded for placed in masks for span in placed.bounds]
            x, y = (b if b.bounded else w for b, w in zip(station.bounds, station.box, strict=True))
            if meter and masks and not (any(stops) and holds(station.box, (x, y))):
                left = weight * meter.power(masks[0].place - 1)
            for placed in masks:
                self._arriving[placed.place] += left
                left = weight * meter.power(placed.place) if meter and not placed.idle else left
                self._passing[placed.place] += left

    @property
    def passed(self) -> Passed:
        found = [("film", self._film)]
        for label, group in itertools.groupby(self._labels, self._labels.__getitem__):
            first, *_, last = [*group] * 2
            if self._arriving[first] < found[-1][1] * (1 - _UNSEEN):
                found.append(("grid", self._arriving[first]))
            found.append((label, self._passing[last]))
        return found


def most_arriving(passed: Passed) -> float:
    """At the detector, if all that was not followed got there."""
    pairs = itertools.pairwise(passed)
    return passed[-1][1] + sum(was - left for (_, was), (at, left) in pairs if at == "grid")


def with_polarizers(passed: Passed, leg: list[Visit]) -> Passed:
    """From the budget of the plain light, which ends with the detector's entry.

    What an analyser makes of a birefringent film or plate is booked at that film or plate.
    """
    if not reading_of(leg).light.parts or reading_of(leg).light.divided:
        return passed
    (film, left), *waiting = passed
    visits = [visit for visit in leg if isinstance(visit.plane, Light | Reading)]
    gains = [reading_of(leg).light.gain]
    for light in (visit.plane for visit in visits[-2::-1]):
        gains.insert(0, light.gain if isinstance(light, Light) and not light.divided else gains[0])
    gain = gains[0]
    found = [(film, left * gain)]
    for visit, behind in zip(visits, gains, strict=True):
        label = visit.step.label
        own = [n for n, (at, _) in enumerate(waiting, 1) if f"{at}.".startswith(f"{label}.")]
        for at, left in waiting[: max(own, default=0)]:
            found.append((at, left * gain))
        del waiting[: max(own, default=0)]
        if not math.isclose(behind, gain):
            gain = behind
            found[len(found) - bool(own) :] = [(label, left * gain)]
    return found
