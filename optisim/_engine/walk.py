"""Walks the shared stages and the channels, making each stage's plane once."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.picture import Picture
from optisim._core.stage import Plane, Stage
from optisim._engine.film.endings import Conversion, Impression
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Light, Reading


@dataclass(frozen=True)
class Step:
    label: str
    """Unique on the bench: `lens`, `lens_2`, `red.pinhole`."""
    stage: Stage


@dataclass(frozen=True)
class Visit:
    step: Step
    plane: Plane
    """Behind the stage."""


Measured = Reading | Conversion | Impression
"""The planes at which a leg ends."""
Paths = dict[str, list[Step]]
"""For each channel, its steps from the picture on."""
Reader = Callable[[list[list[Visit]]], list[Array]]
"""Measures the readings with which these lists of visits end."""
Warner = Callable[[str], None]
LEFT_OUT = (
    "it is left out, for it stands outside a Fourier plane, where a uniform picture would not "
    "stay uniform; `run` includes it"
)


def undivided(leg: list[Visit]) -> list[Visit]:
    """Without the planes of divided light, which no single plan shows or keeps."""
    return [v for v in leg if not (isinstance(v.plane, Light) and v.plane.divided)]


def reading_of(leg: list[Visit]) -> Reading:
    """Of a leg that ends with a detector."""
    assert isinstance(leg[-1].plane, Reading)
    return leg[-1].plane


def labels(names: Sequence[str], prefix: str = "") -> list[str]:
    """Number the second and later uses of a name."""
    seen: Counter[str] = Counter()
    unique: list[str] = []
    for name in names:
        seen[name] += 1
        label = name if seen[name] == 1 else f"{name}_{seen[name]}"
        while prefix + label in unique or (label != name and label in names):
            label += "_"
        unique.append(prefix + label)
    return unique


def lay_out(shared: Sequence[Stage], channels: dict[str, Sequence[Stage]]) -> Paths:
    def steps(stages: Sequence[Stage], prefix: str) -> list[Step]:
        return list(map(Step, labels([stage.name for stage in stages], prefix), stages))

    trunk = steps(shared, "")
    return {name: trunk + steps(own, f"{name}.") for name, own in channels.items()} or {
        "main": trunk
    }


def walk(
    picture: Picture, paths: Paths, read: Reader, warn: Warner | None = None
) -> dict[str, tuple[Measured, Array]]:
    """Each channel's last reading and its intensity.

    The channels advance together from detector to detector, so that `read` can share work
    among them. A detector's picture is the input of the stages behind it.
    """
    planes: dict[str, Plane] = {}
    ahead = {name: (picture, steps) for name, steps in paths.items()}
    done: dict[str, tuple[Measured, Array]] = {}
    while ahead:
        legs = {
            name: _leg(name, start, steps, planes, warn) for name, (start, steps) in ahead.items()
        }
        distinct = {leg[-1].step.label: leg for leg in legs.values()}
        measured = dict(zip(distinct, read(list(distinct.values())), strict=True))
        for name, leg in legs.items():
            reading, intensity = leg[-1].plane, measured[leg[-1].step.label]
            assert isinstance(reading, Measured)
            if rest := ahead.pop(name)[1][len(leg) :]:
                ahead[name] = (as_picture(reading, intensity), rest)
            else:
                done[name] = (reading, intensity)
    return {name: done[name] for name in paths}


def _leg(
    channel: str, start: Picture, steps: list[Step], planes: dict[str, Plane], warn: Warner | None
) -> list[Visit]:
    """The visits up to the next detector."""
    visits: list[Visit] = []
    plane: Plane = start
    for step in steps:
        if step.label not in planes:
            with located(f"stage '{step.label}'"):
                planes[step.label] = step.stage._follow(plane, step.label)
            if warn:
                for note in step.stage._notes(plane):
                    warn(f"{step.label}: {note}")
                if start.endless and planes[step.label] is plane:
                    warn(f"{step.label}: {LEFT_OUT}")
        plane = planes[step.label]
        visits.append(Visit(step, plane))
        if isinstance(plane, Measured):
            return visits
    whose = "the stages end" if channel == "main" else f"channel '{channel}' ends"
    raise InputError(
        f"{whose} with {plane.what}, and nothing is measured; add {plane.next_stages}"
        + ("" if "detector" in plane.next_stages else ", and end with a detector")
    )


def as_picture(reading: Measured, intensity: Array) -> Picture:
    if isinstance(reading, FocalStack):
        raise InputError(
            f"stage '{reading.label}': nothing can follow a stack of planes; make it the last "
            "stage, or give it a channel of its own"
        )
    x, y = reading.pixels.box
    if isinstance(reading, Conversion):
        return replace(reading.exposure.picture, values=intensity, size=(x.width, y.width))
    if isinstance(reading, Impression):
        return replace(reading.ink.picture, values=intensity, white=1.0)
    source = reading.light.film.amplitude.picture
    motif, band = reading.light.film.amplitude.motif, reading.light.beam.band
    if source.endless and motif < np.inf and max(span.width for span in band) > 1.5 / motif:
        raise InputError(
            "a detector that sees the halftone itself feeds further stages, so a uniform picture "
            "does not stay uniform and has no transfer function; put a pinhole before that "
            "detector, or use `run`"
        )
    white = 2.0 ** np.ceil(np.log2(max(float(intensity.max()), 1.0)))
    return replace(
        source, values=intensity, size=(x.width, y.width), white=float(white), framed=True
    )
