"""The darkroom's keys that have a gradient, and why the others have none."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from optisim._core import units
from optisim._core.errors import InputError, suggest
from optisim._core.grid import Array
from optisim._core.stage import Stage
from optisim._engine.walk import Step
from optisim._input.input import Input
from optisim._stages.darkroom.bleach import Bleach
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.film import MODEL_KEYS, Film
from optisim._stages.darkroom.halftone import Halftone
from optisim._stages.darkroom.light_valve import LightValve
from optisim._stages.optics.polarizers import Polarizer, Waveplate

IMAGE, DENSITIES = "input.image", "screen.densities"
_KEYS: dict[type[Stage], tuple[str, ...]] = {
    ContactPrint: ("exposure", "flash", "bump", DENSITIES),
    Film: ("gamma", "d_sat", "fog", "toe", "shoulder", "spread", "relief"),
    Bleach: ("phase", "residual"),
    LightValve: ("gamma", "retardance", "bias", "spread"),
}
_POSITIVE = ("exposure", "gamma", "d_sat", "toe", "shoulder", "spread")
_SIGNED = ("relief", "phase", "retardance", "bias")
_UNITS = {"spread": "length"} | dict.fromkeys(_SIGNED, "angle")
_SLACK = 1e-3
"""A value may pass its limit by this much, so that a finite difference can be taken there."""


def reached(steps: Sequence[Step], keys: Sequence[str]) -> dict[tuple[int, str], str]:
    """For the number of a step and the name of a value, the key that sets it.

    As with `--set`, a name reaches all the stages that bear it, unless a key reaches fewer.
    """
    found = {}
    for key in keys:
        name, _, rest = str(key).partition(".")
        numbers = [n for n, step in enumerate(steps) if name in (step.label, step.stage.name)]
        if rest.startswith("screen."):
            numbers = [n for n in numbers if getattr(steps[n].stage, "screen", None)] or numbers
        found[key] = [(number, rest) for number in numbers if rest]
    owners = {own: key for key in sorted(found, key=lambda k: -len(found[k])) for own in found[key]}
    if idle := [key for key in found if found[key] and key not in owners.values()]:
        raise InputError(f"{idle[0]}: other keys set all that it reaches; remove it")
    return dict(sorted(owners.items()))


def check_picture(key: str, source: Input | None) -> None:
    if key != IMAGE:
        raise InputError(f"it has no gradient; of the picture only {IMAGE} has one")
    if source is None:
        raise InputError("the bench has no picture; begin with an Input")
    if source.encoding not in (None, "linear") or source.shadow:
        raise InputError(
            "its gradient is that of the transmittance, which an encoding or a shadow would "
            'change again; give the image as transmittance, with encoding = "linear" and no shadow'
        )


def check_passable(steps: Sequence[Step]) -> None:
    """That a gradient can come back through these."""
    for step in steps:
        stage = step.stage
        if isinstance(stage, Film | LightValve) and math.isinf(stage.gamma):
            if isinstance(stage, Film) and stage.curve:
                continue
            why = "is ideal, and a sharp threshold has no gradient; give it a finite gamma"
        elif isinstance(stage, Halftone):
            why = (
                "is a digital halftone, whose pels have no gradient; use a contact_print with a "
                "screen, and film of a finite gamma"
            )
        elif type(stage) not in (*_KEYS, Polarizer, Waveplate):
            why = (
                "lies on the way to the light, and no gradient goes back through it; run the bench "
                "up to there, and begin anew with its picture as the input"
            )
        else:
            continue
        raise InputError(f"stage '{step.label}' {why}")


def start_of(stage: Stage, name: str) -> Any:
    """The value of a key of a stage that is passable."""
    if name not in (known := _KEYS.get(type(stage), ())):
        if name.startswith("screen."):
            raise InputError(
                f"of a screen only the densities have a gradient; free {DENSITIES}, of a screen "
                "that is given by them, or sweep this key"
            )
        raise InputError(
            f"it has no gradient; {suggest(name, known) if known else 'sweep it instead'}"
        )
    if name == DENSITIES:
        assert isinstance(stage, ContactPrint)
        return _densities(stage)
    if isinstance(stage, Film) and stage.curve and name in MODEL_KEYS:
        raise InputError(
            "a measured curve has no such key; take the film's keys from fit_film, in its place"
        )
    value = float(getattr(stage, name) or 0)
    if name in _POSITIVE and not 0 < value < math.inf:
        raise InputError(f"the stage has no {name} to start from; give it a finite one above 0")
    return value


def check_undesigned(steps: Sequence[Step]) -> None:
    """These are the stages as they were given, up to one with a free key."""
    for step in steps:
        if isinstance(step.stage, ContactPrint) and step.stage.screen and step.stage.screen.target:
            raise InputError(
                f"the screen of stage '{step.label}' is designed anew for every exposure and film, "
                "and that has no gradient; `design` it first, and give it those densities and "
                "widths in the place of its target"
            )


def check_sampled(steps: Sequence[Step]) -> None:
    """That the stages before a free key make a film which a frozen lattice can hold."""
    check_passable([step for step in steps if not isinstance(step.stage, Film | LightValve)])


def _densities(stage: ContactPrint) -> Array:
    if (screen := stage.screen) is None:
        raise InputError("the print has no screen; give it one with densities")
    if screen.densities is None:
        raise InputError(
            f"the screen comes from its {'shape' if screen.shape else 'cell'}, which has no "
            "gradient; give it densities in the place of that"
        )
    flaws = {"gap": stage.gap, "screen.spot": screen.spot, "screen.noise": screen.noise}
    if flaw := next((name for name, value in flaws.items() if value), None):
        raise InputError(f"{flaw} makes another cell of them, without a gradient; remove it")
    return np.array(screen.densities, float)


def checked(key: str, given: Any, start: Any) -> Any:
    """A value for a key, in the shape of its start."""
    name = key.rsplit(".", 1)[-1]
    if name in _UNITS and (isinstance(given, str) or units.has_unit(given)):
        given = float(units.parse(given, _UNITS[name]))
    try:
        values = np.asarray(given)
        if values.dtype.kind not in "fiub":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError("give real numbers: lengths in metres, and angles in radians") from None
    values = values.astype(float)
    if values.shape != np.shape(start):
        wanted = f"the shape {np.shape(start)}" if np.ndim(start) else "one number"
        raise InputError(f"the value has the shape {values.shape}; give {wanted}")
    if np.isnan(values).any() or (name != "densities" and np.isinf(values).any()):
        raise InputError("a value is not finite; give numbers")
    if name in _POSITIVE and values <= 0:
        raise InputError(f"{values:g} is impossible; keep it above 0")
    if name not in _SIGNED and values.min() < -_SLACK:
        raise InputError(f"{values.min():g} is impossible; keep it at 0 or more")
    if name == "image" and values.max() > 1 + _SLACK:
        raise InputError(f"{values.max():g} is impossible; a transmittance is 1 at most")
    return values if values.ndim else float(values)
