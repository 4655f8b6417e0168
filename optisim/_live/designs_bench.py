"""The bench for a new screen: the present one, as far as it can serve."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

from optisim._core.errors import InputError
from optisim._core.units import show_length
from optisim._design.bench import HELIUM_NEON
from optisim._design.process import Process
from optisim._engine.walk import Step
from optisim._input.input import width_of
from optisim._report.words import quantity
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.film import CURVE_KEYS, MODEL_KEYS, Film
from optisim._stages.darkroom.target import Wishes
from optisim._stages.optics.lenses import Lens
from optisim._stages.optics.open_bench import SOURCES
from optisim._stages.optics.sources import Laser
from optisim._stages.optics.stops import Pinhole, Slit

Table = dict[str, Any]

_PICTURE = {"sample": "portrait", "width": "64 mm", "encoding": "density"}
_WIDTH = 0.064
_CELLS = 1024
"""Across the picture, on a bench that had no screen."""
_FINEST = 10e-6
"""A period whose orders still leave at small angles."""
_LAYOUT = ("period", "ruling", "angle", "offset")
_FLAWS = ("noise", "seed", "spot")
_LIMITS = tuple(key for key in Wishes.model_fields if key not in ("method", "relative"))
"""Those two are chosen for one curve, and may not suit the next."""


@dataclass
class Parts:
    """What is kept of one channel, as the tables in which it was given."""

    picture: Table
    printing: Table
    screen: Table
    darkroom: list[Table]
    optics: list[Table]
    """A laser, a lens, a stop, a lens and a detector."""
    sampling: Table
    notes: list[str] = field(default_factory=list)
    """What could not be kept."""

    def for_curve(self, target: Table, order: int) -> Table:
        """A clear picture stands for the target's highest input."""
        printing = self.printing | {"exposure": target["input"][-1]}
        printing["screen"] = self.screen | {"target": target}
        optics = [*self.optics[:2], self.optics[2] | {"order": order}, *self.optics[3:]]
        stages = [printing, *self.darkroom, *optics]
        return self._bench({"title": "A screen for a drawn curve", "stage": stages})

    def for_colours(self, designed: Table) -> Table:
        """With the cell, the lasers, the orders and the output of a designed bench."""
        printing = designed["stage"][0]
        layout = _only(self.screen, _LAYOUT)
        screen = layout | _only(printing["screen"], ("densities",))
        _, lens, _, second, detector = self.optics
        channels = [
            {"name": own["name"], "stage": [laser, lens, stop, second, detector]}
            for own in designed["channel"]
            for laser, _, stop, *_ in [own["stage"]]
        ]
        printing = _only(printing, ("type", "exposure")) | {"screen": screen}
        stages = {"stage": [printing, self.darkroom[0]], "channel": channels}
        return self._bench(_only(designed, ("title", "output")) | stages)

    def _bench(self, tables: Table) -> Table:
        sampling = {"sampling": self.sampling} if self.sampling else {}
        return {"title": tables["title"], "input": self.picture} | sampling | tables


def parts_of(scenario: Scenario, tables: Table, channel: str, film: Table | None) -> Parts:
    """`tables` are those of `scenario`, and `film` replaces the curve of its first film."""
    steps = scenario._paths[channel]
    own: Table = next((own for own in tables.get("channel", ()) if own["name"] == channel), {})
    listed = [*tables.get("stage", ()), *own.get("stage", ())]
    given = dict(zip((step.label for step in steps), listed, strict=True))
    notes: list[str] = []
    picture, width = _picture(scenario, tables, notes)
    lit = next((n for n, step in enumerate(steps) if isinstance(step.stage, SOURCES)), len(steps))

    first, printing = steps[0].stage, {"type": "contact_print"}
    screen = {"period": show_length(float(f"{width / _CELLS:.3g}"))}
    period = 0.0
    if isinstance(first, ContactPrint) and first.screen:
        printing, period = given[steps[0].label], first.screen._period
        screen = _only(printing["screen"], (*_LAYOUT, *_FLAWS, *_LIMITS))
    darkroom = [given[step.label] for step in _darkroom(steps[:lit])] or [{"type": "film"}]
    if film is not None:
        kept = darkroom[0] if darkroom[0]["type"] == "film" else {"type": "film"}
        darkroom[0] = _without(kept, (*MODEL_KEYS, *CURVE_KEYS, "fog")) | film

    optics = _optics(steps[lit:], given, period, width)
    if not period:
        shown = quantity(screen["period"])
        notes.append(f"The bench now has a screen with a period of {shown}, and 4f optics.")
    sampling = tables.get("sampling", {}) if period else {}
    return Parts(picture, printing, screen, darkroom, optics, sampling, notes)


def _picture(scenario: Scenario, tables: Table, notes: list[str]) -> tuple[Table, float]:
    """And its width."""
    source = scenario.input
    if source is None or source.pattern == "uniform":
        notes.append("There was no picture with tones, so this one is the portrait.")
        return _PICTURE, _WIDTH
    width = width_of(source)
    if width / _CELLS >= _FINEST or any(map(screened_print, scenario._paths.values())):
        return tables["input"], width
    notes.append(f"The picture is enlarged to {show_length(_WIDTH)}, to hold enough cells.")
    height = {"height": show_length(source.height * _WIDTH / width)} if source.height else {}
    return tables["input"] | {"width": show_length(_WIDTH)} | height, _WIDTH


def screened_print(steps: list[Step]) -> ContactPrint | None:
    """The print of the picture itself, if that is through a screen."""
    first = steps[0].stage if steps else None
    return first if isinstance(first, ContactPrint) and first.screen else None


def _darkroom(steps: list[Step]) -> list[Step]:
    """All behind the print, if a cell can be designed for that, or else the first film."""
    if printing := screened_print(steps):
        with contextlib.suppress(InputError):
            if Process(printing, tuple(step.stage for step in steps[1:])).response:
                return steps[1:]
    return [step for step in steps if isinstance(step.stage, Film)][:1]


def _optics(steps: list[Step], given: dict[str, Table], period: float, width: float) -> list[Table]:
    """Those of a 4f bench behind a screen stay, but for a stop that would pass several orders."""
    stages = [step.stage for step in steps]
    match stages:
        case [Laser() as laser, Lens() as lens, Pinhole() | Slit() as stop, Lens(), last] if (
            period and last.type == "detector"
        ):
            tables = [given[step.label] for step in steps]
            key = "diameter" if isinstance(stop, Pinhole) else "width"
            wide = (getattr(stop, key) or 0) > laser.wavelength * lens.focal_length / period
            tables[2] = _without(tables[2], ("position", key) if wide else ("position",))
            return tables
    lasers = (given[step.label] for step in steps if isinstance(step.stage, Laser))
    light = {"type": "laser", "wavelength": next(lasers, {}).get("wavelength", HELIUM_NEON)}
    glass = {"type": "lens", "focal_length": show_length(max(0.5, 4 * width))}
    return [light, glass, {"type": "pinhole"}, glass, {"type": "detector"}]


def _only(table: Table, keys: tuple[str, ...]) -> Table:
    return {key: value for key, value in table.items() if key in keys}


def _without(table: Table, keys: tuple[str, ...]) -> Table:
    return {key: value for key, value in table.items() if key not in keys}
