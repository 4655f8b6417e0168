"""A bench's cell and its simulated response, as the designer shows them.

Inputs are transmittances of the picture, and outputs are scaled to 1 at the most.
"""

import re
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._design.gamut import Gamut, differences
from optisim._design.problem import sampled
from optisim._design.scenario_screens import with_designed_screens
from optisim._engine.observers.record import Record
from optisim._files.pictures import linear_to_srgb, srgb_to_linear
from optisim._live.designs_bench import screened_print
from optisim._report import palettes
from optisim._report.cells import cells
from optisim._report.charts import Chart
from optisim._scenario.schema import Output, Scenario
from optisim._scenario.transfer import dense_levels, seconds_a_level, transfer_of
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.film import Film
from optisim._stages.darkroom.screen import Screen
from optisim._stages.darkroom.target import Target
from optisim._stages.optics.sources import Laser

MAPS = (
    "viridis", "plasma", "inferno", "magma", "cividis", "turbo",
    "coolwarm", "Spectral", "hot", "copper", "cool", "twilight",
)  # fmt: skip
_LEVELS = (12, 300)
_PATIENCE = 2.0
"""Estimated seconds, beyond which fewer levels are simulated."""
_SHADES = 1024
_TILES = 96
_COLOURS = 128


def shown(scenario: Scenario, channel: str) -> dict[str, Any]:
    """What a bench has no screen for is left out."""
    steps = scenario._paths[channel]
    films = (step.stage for step in steps if isinstance(step.stage, Film))
    answer: dict[str, Any] = {"channel": channel, "channels": list(scenario._paths)}
    answer |= {"film": _film(next(films, None)), "warnings": []}
    if not (printing := screened_print(steps)):
        return answer
    record, label = Record(), steps[0].label
    designed = with_designed_screens(scenario, record)
    made = screened_print(designed._paths[channel])
    assert made and made.screen
    alone = _alone(designed, channel)
    answer["cell"] = _cell(alone, made.screen, record.designs.get(label))
    try:
        answer |= _response(alone, printing, channel, record)
        answer |= _colours(designed, record)
    except InputError as error:
        record.warn(f"there is no transfer curve: {error}")
    return answer | {"warnings": [_on_axis(own, label, printing) for own in record.warnings]}


def _on_axis(warning: str, label: str, printing: ContactPrint) -> str:
    """A design names its inputs as exposures, where the plot has transmittances."""

    def levels(stretch: re.Match[str]) -> str:
        low, high = (float(own) / printing.exposure for own in stretch.groups())
        return f"from {low:.3g} to {high:.3g}"

    if not warning.startswith(f"{label}: "):
        return warning
    return re.sub(r"from input (\S+) to (\S+)", levels, warning.removeprefix(f"{label}: "))


def swatches() -> dict[str, list[str]]:
    return {name: _texts(_of_map(name, np.linspace(0, 1, 32))) for name in MAPS}


def _film(film: Film | None) -> str:
    if film is None:
        return "none"
    if film.curve:
        return "measured"
    words = ["ideal" if np.isinf(film.gamma) else f"γ {film.gamma:g}"]
    words += [f"saturating at {film.d_sat:g}"] * bool(np.isfinite(film.d_sat))
    return ", ".join(words + ["positive"] * (film.polarity == "positive"))


def _cell(bench: Scenario, screen: Screen, design: dict[str, Any] | None) -> dict[str, Any]:
    """Its shades run from 255 for clear to 0 for opaque, evenly in density."""
    layout = screen.model_copy(update={"offset": None})._layout
    cell, tiled = layout.cell, layout.varying[1]
    count = _TILES if tiled else _SHADES
    across = (np.arange(count) + 0.5) / count
    densities = np.atleast_2d(cell.at(across, across[:, None] if tiled else np.zeros(1)))
    finite = np.isfinite(cell.densities)
    black = (float(cell.densities[finite].max(initial=0)) or 1.0) * (1 if finite.all() else 1.25)
    shades = np.rint(255 * (1 - np.minimum(densities / black, 1))).astype(int)
    chart = cells(bench, {})[0]
    answer: dict[str, Any] = {"shades": shades.tolist(), "notes": chart.notes[:1]}
    if design:
        answer["notes"].append(f"Designed for order {design['order']}.")
    if isinstance(chart, Chart):
        x, y = ({"meaning": own.meaning, "marks": own.marks} for own in (chart.x, chart.y))
        answer["profile"] = {"x": x, "y": y, "points": chart.traces[0].points}
    return answer


def _alone(scenario: Scenario, channel: str) -> Scenario:
    kept = tuple(own for own in scenario.channel if own.name == channel)
    return scenario.model_copy(update={"channel": kept, "output": Output()})


def _response(
    bench: Scenario, printing: ContactPrint, channel: str, record: Record
) -> dict[str, Any]:
    """`peak` is the intensity, as a share of the beam's, that the output 1 stands for."""
    assert printing.screen
    count = int(np.clip(_PATIENCE / seconds_a_level(bench), *_LEVELS))
    answer: dict[str, Any] = {}
    if target := _within_picture(printing):
        (samples,) = sampled([target], count, bool(printing.screen.relative))
        levels = 10**samples.logs
        intensity = transfer_of(bench, levels, record)[channel]
        score, (logs, outputs) = samples.score(intensity), map(np.array, target._points)
        outputs /= max(outputs.max(), 1)
        peak, least = score.brightness / outputs.max(), 10 ** logs[0]
        answer["target"] = np.transpose([10**logs, outputs]).tolist()
        answer["error"] = {"rms": score.error, "of": samples.whole}
    else:
        least = 10 ** np.floor(np.log10(dense_levels(bench, least=1)[0]) + 1e-9)
        levels = np.geomspace(least, 1, count)
        intensity = transfer_of(bench, levels, record)[channel]
        peak = float(intensity.max())
    lasers = (step.stage for step in bench._paths[channel] if isinstance(step.stage, Laser))
    laser = next(lasers, None)
    return answer | {
        "least": float(least),
        "peak": peak,
        "response": np.transpose([levels, intensity / max(peak, 1e-9)]).tolist(),
        "colour": palettes.of_wavelength(laser.wavelength) if laser else palettes.NEUTRAL,
    }


def _within_picture(printing: ContactPrint) -> Target | None:
    """The screen's target over the picture's transmittance, which ends at 1."""
    if not (printing.screen and (target := printing.screen.target)):
        return None
    logs, outputs = map(np.array, target._points)
    logs -= np.log10(printing.exposure)
    if logs[-1] < 1e-9:
        return Target(input=np.minimum(10**logs, 1).tolist(), output=outputs.tolist())
    inputs, last = 10 ** logs[logs < 0], float(target(printing.exposure))
    try:
        return Target(input=[*inputs, 1], output=[*outputs[logs < 0], last])
    except InputError:  # the exposure does not reach the target's light
        return None


def _colours(bench: Scenario, record: Record) -> dict[str, Any]:
    """Of three lasers in one picture, beside the map that the title names."""
    paths, output = bench._paths, bench.output
    lasers = [s.stage for steps in paths.values() for s in steps if isinstance(s.stage, Laser)]
    panels = {own.panel for own in bench.channel}
    if output.compose != "color" or len(lasers) != len(paths) or len(panels) > 1:
        return {}
    name = next((word for word in re.findall(r"\w+", bench.title) if word in MAPS), None)
    stated = re.search(r"over (\d(?:\.\d+)?) decades", bench.title)
    decades, along = float(stated[1]) if stated else 2.0, (np.arange(_COLOURS) + 0.5) / _COLOURS
    columns = transfer_of(bench, 10 ** (decades * (along - 1)), record)
    light = np.transpose([columns[own] for own in paths]) * (output.weights or 1)
    gamut = Gamut([f"{laser.wavelength * 1e9:.6g} nm" for laser in lasers])
    full = output.full_scale or max(float((light @ gamut.primaries).max()), 1e-12)
    colours = gamut.shown(light / full)
    answer = {"decades": decades, "simulated": _texts(linear_to_srgb(colours))}
    if name and output.full_scale:
        wanted = _of_map(name, along)
        errors = differences(colours, srgb_to_linear(wanted))
        answer |= {"name": name, "wanted": _texts(wanted)}
        answer |= {"mean": float(errors.mean()), "worst": float(errors.max())}
    return {"colours": answer}


def _of_map(name: str, along: Array) -> Array:
    import matplotlib

    return np.asarray(matplotlib.colormaps[name](along))[:, :3]


def _texts(colours: Array) -> list[str]:
    return [f"#{bytes(own).hex()}" for own in np.rint(255 * colours.clip(0, 1)).astype(np.uint8)]
