"""Seeded random benches."""

import itertools
import math
import zlib

import numpy as np

from proof.collins import Reference
from proof.further_recipes import FURTHER
from proof.further_sketch import FurtherSketch
from proof.incoherent import Image, is_incoherent
from proof.recipes import RECIPES
from proof.sketch import Sketch, mm
from proof.stacks import is_stack, planes_of
from proof.units import si
from proof.ways import every_stage, ways_of

KINDS = RECIPES | FURTHER
ALL_KINDS_FROM = 1_000_000
"""Lower seeds draw from `RECIPES` alone."""
_MOST_SECONDS = {Sketch: 2.5, FurtherSketch: 1.0}
"""Of the reference at fineness 1, by its own count of the work."""
_REIMAGING = {"point_source", "cylindrical_lens", "lenslet_array", "axicon", "interferometer"}
_REIMAGING |= {"hermite_gauss", "laguerre_gauss", "bessel_beam", "airy_beam", "field"}
"""Behind these it is a matter of taste what an image is, and so whether it is stored upright."""
_STEEPEST = 0.04
"""Of any ray that the reference follows."""
_MOST_PHASE_ERROR = 2e-3
"""In radians: by which exact free space may differ from paraxial for the steepest ray."""


def kind_of(seed):
    """From `ALL_KINDS_FROM` on the kinds race, so that a new one moves no seed among the rest."""
    if seed < ALL_KINDS_FROM:
        return _drawn(np.random.default_rng(seed))

    def time(kind):
        return (
            np.random.default_rng([seed, zlib.crc32(kind.encode())]).exponential() / KINDS[kind][1]
        )

    return min(KINDS, key=time)


def _drawn(rng):
    shares = np.array([share for _, share in RECIPES.values()])
    return list(RECIPES)[rng.choice(shares.size, p=shares / shares.sum())]


def bench(seed):
    """A dict of `input` and `stage` as in a scenario, and of `kind`, `description` and `exact`.

    With `exact` the bench needs the Rayleigh-Sommerfeld reference.
    """
    rng = np.random.default_rng(seed)
    kind = _drawn(rng) if seed < ALL_KINDS_FROM else kind_of(seed)
    while True:
        sketch = (FurtherSketch if kind in FURTHER else Sketch)(rng)
        try:
            KINDS[kind][0](sketch)
            made = _finished(sketch)
        except ValueError:
            continue
        return made | {"kind": kind, "description": describe(made)}


def _orient(made, detector, further):
    """Settles whether the picture is stored upright, and gives its `position` as stored."""
    types = {stage["type"] for stage in every_stage(made["stage"])}
    if further and (types & {*_REIMAGING, "propagate"} or not made["input"]):
        detector["upright"] = False
    layout = ways_of(made)[0].layout
    narrowest = min(layout.lit_width(), 2 * (layout.source.waist or math.inf))
    if layout.turned(0.6 * narrowest) != layout.turned(1.5 * max(layout.film.size)):
        raise ValueError("it is unclear whether the picture is stored upright")
    if layout.turned():
        detector["position"] = [mm(-si(q), 4) for q in detector["position"]]
    elif layout.matrix[0, 0] < -1e-9:  # behind further masks this may count as an image
        detector["upright"] = False


def _finished(sketch):
    """Raises ValueError for a bench that is ambiguous, too steep or too costly."""
    made = {"input": sketch.input, "stage": sketch.stages, "exact": sketch.exact}
    if sketch.exact:
        return made
    if is_stack(made):
        references = [Reference(plane) for plane in planes_of(made)]
    else:
        _orient(made, sketch.stages[-1], isinstance(sketch, FurtherSketch))
        references = [Image(made).point if is_incoherent(made) else Reference(made)]
    stages = list(every_stage(sketch.stages))
    paraxial = list(itertools.takewhile(lambda stage: stage["type"] != "objective", stages))
    steepest = max(own.steepest(last=len(paraxial) == len(stages)) for own in references)
    seconds = sum(own.seconds() for own in references)
    if steepest > _STEEPEST or seconds > _MOST_SECONDS[type(sketch)]:
        raise ValueError("it is too steep or too costly")
    gaps = [stage for stage in paraxial if stage["type"] in ("propagate", "through_focus")]
    length = sum(max(abs(si(z)) for z in gap.get("z") or [gap["distance"]]) for gap in gaps)
    ways, shortest = references[0].ways, references[0].layout.source.band[0]
    differs = math.pi / 4 * length * steepest**4 / shortest > _MOST_PHASE_ERROR
    lenses = all(any("focal_length" in stage for stage in way.stages) for way in ways)
    if sketch.chance(0.15) or (not lenses and (differs or steepest > 0.01)):
        for gap in gaps:
            gap["method"] = "fresnel"
    return made


def _shown(value):
    if isinstance(value, np.ndarray):
        return "×".join(map(str, value.shape))
    if isinstance(value, dict):
        return "{" + " ".join(f"{key}={_shown(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_shown, value)) + "]"
    return str(value).removesuffix(" mm").replace(" ", "")


def describe(made):
    """One line, with lengths in mm unless they say otherwise."""
    tables = [{"type": "input"} | made["input"], *made["stage"]]
    return "; ".join(
        " ".join([table["type"], *(f"{k}={_shown(v)}" for k, v in table.items() if k != "type")])
        for table in tables
    )
