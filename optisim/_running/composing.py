"""What `[output]` makes of the channels: a colour picture, or codes."""

from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Grid
from optisim._core.units import show_length
from optisim._engine.film.endings import Conversion, Impression
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Reading
from optisim._engine.observers.color import into_gamut, tinted
from optisim._engine.observers.record import Record
from optisim._engine.simulation import Readings
from optisim._files.hdf5 import Group
from optisim._files.pictures import linear_to_srgb
from optisim._scenario.schema import Scenario
from optisim._scenario.transfer import thresholds_of


def check_composable(scenario: Scenario, readings: Readings) -> None:
    if scenario.output.compose is None:
        return
    (first, (reference, _)), *_ = readings.items()
    for name, (reading, _) in readings.items():
        if isinstance(reading, Conversion):
            raise InputError(
                f"output.compose: channel '{name}' ends with a converter, which has codes of its "
                "own and no colour; remove compose, or end the channel with a detector"
            )
        if isinstance(reading, FocalStack):
            raise InputError(
                f"output.compose: channel '{name}' ends with a stack of planes, and only single "
                "ones are composed; remove compose, or end the channel with a detector"
            )
        if isinstance(reading, Impression):
            raise InputError(
                f"output.compose: channel '{name}' ends with paper, whose ink has no colour; "
                "remove compose, or overprint in colour with `optisim separate`"
            )
        size = reference.pixels.box[0].width
        same_place = np.allclose(reading.pixels.box, reference.pixels.box, rtol=0, atol=1e-6 * size)
        if reading.pixels.shape != reference.pixels.shape or not same_place:
            raise InputError(
                f"output.compose: the detectors of '{first}' and '{name}' do not coincide; give "
                "them the same pixels, width and position"
            )
        wavelength = reading.light.wavelength
        if scenario.output.compose == "color" and not 360e-9 <= wavelength <= 830e-9:
            raise InputError(
                f"output.compose: channel '{name}' is invisible at {show_length(wavelength)}; "
                "colour needs wavelengths from 360 to 830 nm"
            )


def with_output_filled(scenario: Scenario) -> Scenario:
    output = scenario.output
    if output.compose == "bits":
        output = output.model_copy(update={"thresholds": thresholds_of(scenario)})
    if output.compose == "color" and output.weights is None:
        output = output.model_copy(update={"weights": (1.0,) * len(scenario._paths)})
    return scenario.model_copy(update={"output": output})


def compose(scenario: Scenario, readings: Readings, record: Record) -> dict[str, Group]:
    """The group `code`, the group `color`, or none. The scenario's output must be filled."""
    output, grid = scenario.output, next(iter(readings.values()))[0].pixels
    if output.thresholds:
        codes = output._code([intensity for _, intensity in readings.values()])
        return {"code": Group({"value": codes}, grid, title="Code")}
    if output.weights:
        rgb = _colour(scenario, output.weights, readings, record)
        grid = Grid(replace(grid.x, count=rgb.shape[1]), grid.y)
        return {"color": Group({"rgb": rgb}, grid, title="sRGB")}
    return {}


def _colour(
    scenario: Scenario, weights: tuple[float, ...], readings: Readings, record: Record
) -> Array:
    """sRGB, with the panels side by side."""
    panels = panel_lights(scenario, weights, readings, record.colours)
    parts = [
        linear_to_srgb(into_gamut(light, scenario.output.full_scale)) for light in panels.values()
    ]
    return np.hstack(parts) if len(parts) > 1 else parts[0]


def panel_lights(
    scenario: Scenario, weights: tuple[float, ...], readings: Readings, colours: dict[str, Array]
) -> dict[str | None, Array]:
    """The sum of each panel's `tinted` light. `colours` are those of detectors under a lamp."""
    panel_of = {channel.name: channel.panel for channel in scenario.channel}
    panels: dict[str | None, Array] = {}
    for (name, steps), weight in zip(scenario._paths.items(), weights, strict=True):
        reading, intensity = readings[name]
        assert isinstance(reading, Reading)
        if (of_lamp := colours.get(steps[-1].label)) is None:
            light = tinted(intensity, reading.light.wavelength, weight)
        else:
            light = weight * of_lamp
        if (panel := panel_of.get(name)) in panels:
            panels[panel] += light
        else:
            panels[panel] = light
    return panels
