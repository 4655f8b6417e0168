"""The labelled panels that show a scenario's result in the gallery."""

import math
from dataclasses import dataclass

import numpy as np

import optisim
from optisim._core.grid import Array
from optisim._files.pictures import srgb_to_linear
from optisim._report.figures import extent
from optisim._report.words import length
from optisim._results.contents import decades_of, section_in
from optisim._scenario.transfer import thresholds_of

FOURIER_DECADES = 6
SECTION = 2.0
"""The width of a section through focus, over its height."""


@dataclass(frozen=True)
class Panel:
    label: str
    note: str
    light: Array
    """Linear, with 1 for white: [row, column], or [row, column, primary]."""
    aspect: float
    """Width over height."""
    discrete: bool = False
    """Codes and bits, which have no mean."""
    stokes: Array | None = None
    """[S0 to S3, row, column], for the ellipses that are drawn over it."""


def panels_of(scenario: optisim.Scenario, result: optisim.Result) -> list[Panel]:
    """The input unless it is uniform; then the colour, the code with its bits, or the channels."""
    if "color/rgb" in result:
        shown = _colours(scenario, result)
    elif "code/value" in result:
        shown = _bits(scenario, result)
    else:
        shown = [panel for name in result.channels for panel in _channel(scenario, result, name)]
    if scenario.input is None or not np.ptp(picture := result["input/transmittance"]):
        return shown
    height, width = result.record["input"]["size"]
    return [Panel("input", f"{1e3 * width:.3g} mm wide", picture, width / height), *shown]


def colour_groups(scenario: optisim.Scenario) -> dict[str, list[str]]:
    """The channels that add up to each colour picture."""
    panel_of = {channel.name: channel.panel for channel in scenario.channel}
    groups: dict[str, list[str]] = {}
    for name in scenario._paths:
        groups.setdefault(panel_of.get(name) or "colour", []).append(name)
    return groups


def _colours(scenario: optisim.Scenario, result: optisim.Result) -> list[Panel]:
    groups, panels = colour_groups(scenario), []
    parts = np.split(srgb_to_linear(result["color/rgb"]), len(groups), axis=1)
    for (label, names), light in zip(groups.items(), parts, strict=True):
        lines = ", ".join(f"{1e9 * result.record['channels'][n]['wavelength']:.0f}" for n in names)
        orders = [str(order) for name in names for order in _orders(scenario, name)]
        note = f"{lines} nm" + (f"; orders {', '.join(orders)}" if orders else "")
        panels.append(Panel(label, note, light, _aspect(result, names[0])))
    return panels


def _bits(scenario: optisim.Scenario, result: optisim.Result) -> list[Panel]:
    names, aspect = result.channels, _aspect(result, result.channels[0])
    senses = scenario.output.inverted or [False] * len(names)
    planes = [
        Panel(f"bit plane: {name}", _note(scenario, name), lit.astype(float), aspect, discrete=True)
        for name, level, inverted in zip(names, thresholds_of(scenario), senses, strict=True)
        for lit in [(result.intensity(name) >= level) != inverted]
    ]
    return [_code(result["code/value"], 2 ** len(names) - 1, aspect), *planes]


def _code(codes: Array, highest: int, aspect: float) -> Panel:
    light = srgb_to_linear(codes / highest)
    return Panel("code", f"0 is black, {highest} is white", light, aspect, discrete=True)


def _channel(scenario: optisim.Scenario, result: optisim.Result, name: str) -> list[Panel]:
    facts, label = result.record["channels"][name], "output" if name == "main" else name
    if "planes" in facts:
        return [_section(result, name, label)]
    light, aspect = result.intensity(name), _aspect(result, name)
    if f"{name}/code" in result:
        code = _code(result[f"{name}/code"], facts["comparators"], aspect)
        return [code, Panel(label, "decoded again", light, aspect)]
    if isinstance(scenario._paths[name][-1].stage, optisim.Paper):
        note = ", ".join(filter(None, [_note(scenario, name), f"mean {light.mean():.2f}"]))
        return [Panel(label, note, light, aspect)]
    light = light / (light.max() or 1)
    wide = f"{length(width := extent(result, name)[0])} wide"
    if scenario.input is None:
        stokes = [result[f"{name}/s{n}"] for n in range(4) if f"{name}/s0" in result]
        return [Panel(label, wide, light, aspect, stokes=np.array(stokes) if stokes else None)]
    if facts["plane"] == "Fourier":
        note = f"Fourier plane, over {FOURIER_DECADES} decades"
        return [Panel(label, note, _logarithmic(light, FOURIER_DECADES), aspect)]
    close = width < result.record["input"]["size"][1] / 4
    note = ", ".join(filter(None, [_note(scenario, name), close and wide]))
    return [Panel(label, note, light, aspect)]


def _section(result: optisim.Result, name: str, label: str) -> Panel:
    """Through focus, with the light going to the right."""
    (values, axis), z = section_in(result, name), result[f"{name}/z"]
    light = (values.T if axis else values.T[::-1]) / values.max()
    note = f"{length(z[-1] - z[0])} along z, {length(extent(result, name)[axis])} high"
    if decades := decades_of(result.record["channels"][name]):
        light, note = _logarithmic(light, decades), f"{note}, over {decades} decades"
    return Panel(label, note, light, SECTION)


def _logarithmic(light: Array, decades: int) -> Array:
    return srgb_to_linear(1 + np.log10(np.maximum(light, 10.0**-decades)) / decades)


def _aspect(result: optisim.Result, name: str) -> float:
    x, y = result[f"{name}/x"], result[f"{name}/y"]
    return float(abs(x.size * (x[1] - x[0]) / (y.size * (y[1] - y[0]))))


def _orders(scenario: optisim.Scenario, name: str) -> list[object]:
    orders = (getattr(step.stage, "order", None) for step in scenario._paths[name])
    return [o[0] if isinstance(o, tuple) and not o[1] else o for o in orders if o is not None]


def _note(scenario: optisim.Scenario, name: str) -> str:
    """What sets a channel apart from the others, or all that is said of a lone one."""
    facts = {channel: _facts(scenario, channel) for channel in scenario._paths}
    own = facts.pop(name)
    shared = set(own).intersection(*facts.values()) if facts else set()
    return ", ".join(fact for fact in own if fact not in shared)


def _facts(scenario: optisim.Scenario, name: str) -> list[str]:
    stages = [step.stage for step in scenario._paths[name]]
    films = [stage for stage in stages if isinstance(stage, optisim.Film) and stage.curve is None]
    facts = [f"order {order}" for order in _orders(scenario, name)[-1:]]
    if any(math.isfinite(film.gamma) for film in films):
        facts.append("γ " + " then ".join(f"{film.gamma:g}" for film in films))
    elif films:
        facts.append("γ ∞")
    for stage in stages:
        if spread := getattr(stage, "spread", None):
            facts.append(f"spread {1e6 * spread:.3g} µm")
        elif isinstance(stage, optisim.Paper):
            facts.append("no spread")
    return facts
