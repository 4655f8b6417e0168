"""Each channel's transfer curve: simulated, beside theory and a design's target."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optisim._core.errors import BenchWarning, InputError, warn_of
from optisim._core.grid import Array
from optisim._design.scenario_screens import with_designed_screens
from optisim._engine.observers.record import Record
from optisim._engine.walk import Step
from optisim._report import palettes
from optisim._report.charts import Chart, Curve, Ruler, chart, decades, even
from optisim._report.prediction import NoTheory, Prediction, predict
from optisim._report.stations import Bench, has_fringes
from optisim._report.words import percent
from optisim._scenario.schema import Output, Scenario
from optisim._scenario.transfer import dense_levels, seconds_a_level, transfer_of
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.converter import Converter
from optisim._stages.darkroom.paper import Paper
from optisim._stages.darkroom.target import Target

_HALVINGS = 6
_SMOOTH = 12
"""Theory has this many levels for each that is simulated."""
_PATIENCE = 2.0
"""Estimated seconds, beyond which the simulated levels are halved."""
_FEW = 9
"""Levels, which are halved only beyond four times the patience."""
_INPUT = "transmittance of the picture"


@dataclass
class Transfer:
    charts: list[Chart] = field(default_factory=list)
    levels: int = 0
    remarks: list[str] = field(default_factory=list)


def curves(scenario: Scenario, record: dict[str, Any], bench: Bench) -> Transfer:
    found = Transfer()
    if not bench.has_picture:
        return Transfer(remarks=["There is no transfer curve: this bench has no picture."])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", BenchWarning)
        try:
            if readable := _readable(scenario, record, bench, found.remarks):
                _plot(readable, record, found)
        except InputError as error:
            found.remarks.append(f"There is no transfer curve: {error}.")
    said = (str(w.message) for w in caught if issubclass(w.category, BenchWarning))
    found.remarks += [f"Warning: {m}." for m in dict.fromkeys(said) if m not in record["warnings"]]
    return found


def _plot(scenario: Scenario, record: dict[str, Any], found: Transfer) -> None:
    x, fine = _levels(scenario)
    picked, simulated = _simulated(scenario, fine)
    found.levels = picked.size
    predictions: list[Prediction] = []
    for name, steps in scenario._paths.items():
        dots = fine[picked], simulated[name]
        lines: list[Curve] = []
        try:
            predictions.append(theory := predict([step.stage for step in steps], fine))
            lines, notes = _compared(theory, fine, picked, simulated[name])
        except NoTheory as reason:
            notes = [f"No theory applies here: {reason}. The curve is the simulation alone."]
        lines.append(Curve("simulated", "dots" if lines else "joined", *dots))
        lines[:0] = _target(steps, record["designs"], fine)
        last = steps[-1].stage
        meaning = {Paper: "reflectance", Converter: "decoded"}.get(type(last), "intensity")
        y = even(meaning, max(float(line.y.max()) for line in lines))
        colour = palettes.of_wavelength(record["channels"][name]["wavelength"])
        found.charts.append(chart(f"transfer/{name}", name, notes, x, y, lines, colour))
    if "code" in simulated:
        dots = fine[picked], simulated["code"]
        found.charts.append(_code(scenario, predictions, x, fine, dots))


def _readable(
    scenario: Scenario, record: dict[str, Any], bench: Bench, remarks: list[str]
) -> Scenario | None:
    """With only the channels that have a transfer curve."""

    def only(names: list[str]) -> Scenario:
        kept = tuple(channel for channel in scenario.channel if channel.name in names)
        return scenario.model_copy(update={"channel": kept, "output": Output()})

    names = []
    for name, facts in record["channels"].items():
        try:
            if "planes" in facts:
                raise InputError("it is read in one plane, and this is a stack of them")
            if facts["plane"] == "Fourier":
                raise InputError("it is read in an image plane, and this is the Fourier plane")
            if has_fringes(bench.path(name)):
                raise InputError("its arms meet at an angle, and make fringes of a uniform picture")
            _transfer(only([name]), [1.0])
            names.append(name)
        except InputError as error:
            remarks.append(f"There is no transfer curve for {name}: {error}.")
    return scenario if len(names) == len(record["channels"]) else only(names) if names else None


def _levels(scenario: Scenario) -> tuple[Ruler, Array]:
    """Film answers to the logarithm of the level, and the rest to the level itself."""
    count = 2**_HALVINGS * _SMOOTH + 1
    if any(isinstance(steps[0].stage, ContactPrint) for steps in scenario._paths.values()):
        low = float(dense_levels(scenario, least=1)[0])
        return decades(_INPUT, low), np.geomspace(low, 1, count)
    return even(_INPUT, 1), np.linspace(0, 1, count)


def _simulated(scenario: Scenario, levels: Array) -> tuple[Array, dict[str, Array]]:
    """Which of the levels were simulated, and the columns. A slow bench gets fewer."""
    seconds, picked = seconds_a_level(scenario), np.arange(0, levels.size, _SMOOTH)
    while picked.size > 2 and picked.size * seconds > _PATIENCE * (1 if picked.size > _FEW else 4):
        picked = picked[::2]
    return picked, _transfer(scenario, levels[picked])


def _transfer(scenario: Scenario, levels: Array | list[float]) -> dict[str, Array]:
    record = Record()
    columns = transfer_of(with_designed_screens(scenario, record), levels, record)
    warn_of(record.warnings)
    return columns


def _compared(
    theory: Prediction, levels: Array, picked: Array, simulated: Array
) -> tuple[list[Curve], list[str]]:
    notes = [f"Theory is {theory.basis}."]
    if theory.left_out:
        missing = " and ".join(theory.left_out)
        lines = [Curve(f"theory without {missing}", "line", levels, theory.output)]
        notes.append(f"It leaves out {missing}, so the two need not agree.")
    else:
        lines = [Curve("theory", "line", levels, theory.output)]
        worst, peak = np.abs(simulated - theory.output[picked]).max(), theory.output.max()
        if peak > 1e-12:
            gap = percent(worst / peak, 2)
            notes.append(f"The greatest difference is {gap} of the peak.")
        else:
            notes.append("It gives no light at any level.")
    if theory.scattered is not None:
        lines.append(
            Curve(
                "complete scattering (Yule and Nielsen, n = 2)", "dashed", levels, theory.scattered
            )
        )
    return lines, notes


def _target(steps: list[Step], designs: dict[str, Any], levels: Array) -> list[Curve]:
    """Of a designed screen, where that is all that lies between the picture and the detector."""
    design, printing = designs.get(steps[0].label), steps[0].stage
    lone = not any(step.stage.type in ("detector", "camera") for step in steps[:-1])
    if not (design and lone and isinstance(printing, ContactPrint)):
        return []
    try:
        target = Target(input=design["target"]["input"], output=design["target"]["output"])
    except InputError:
        return []
    inputs = levels * printing.exposure / design["exposure_scale"]
    logs, _ = target._points
    inside = (inputs >= 10 ** logs[0]) & (inputs <= 10 ** logs[-1] * (1 + 1e-9))
    wanted = target(inputs[inside]) * design["output_scale"]
    return [Curve("target", "band", levels[inside], wanted)] if inside.sum() > 1 else []


def _code(
    scenario: Scenario,
    predictions: list[Prediction],
    x: Ruler,
    levels: Array,
    dots: tuple[Array, Array],
) -> Chart:
    codes, note = None, "No theory applies to every channel. The curve is the simulation alone."
    if len(predictions) == len(scenario._paths) and not any(p.left_out for p in predictions):
        codes, note = predictions[0].code, "How many comparators are on."
        if thresholds := scenario.output.thresholds:
            codes = scenario.output._code([p.output for p in predictions])
            note = f"The comparators switch at {', '.join(f'{t:.3g}' for t in thresholds)}."
    lines = [] if codes is None else [Curve("theory", "line", levels, codes)]
    lines.append(Curve("simulated", "dots" if lines else "joined", *dots))
    y = even("code", max(float(line.y.max()) for line in lines), least_step=1)
    return chart("transfer/code", "Code", [note], x, y, lines, palettes.NEUTRAL)
