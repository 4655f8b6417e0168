"""`optisim.trace`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optisim._core.errors import InputError, located, warn_of
from optisim._core.grid import Grid, Span
from optisim._core.picture import Picture
from optisim._core.stage import Plane, Stage
from optisim._engine.accuracy import warnings
from optisim._engine.accuracy.fields import too_tilted
from optisim._engine.jobs.stack_window import window_of
from optisim._engine.jobs.traced_stack import traced_stack
from optisim._engine.jobs.tracing import TraceJob
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.legs import TracedLight, repeats_on
from optisim._engine.light.light import Light
from optisim._engine.light.sample_grid import sample_grid
from optisim._engine.observers.record import Record
from optisim._engine.planning.sampling import Sampling
from optisim._engine.simulation import simulate
from optisim._engine.walk import Measured, Step, as_picture
from optisim._input.input import Input
from optisim._running.run import with_picture
from optisim._running.stack import Stack
from optisim._scenario.schema import Scenario
from optisim._stages.optics.camera import Camera
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.field import Field
from optisim._stages.optics.sources import Source
from optisim._stages.optics.through_focus import ThroughFocus


def trace(
    source: Field | Input | Source,
    stages: Sequence[Stage],
    *,
    width: Any = None,
    height: Any = None,
    pixels: int | tuple[int, int] | None = None,
    position: tuple[Any, Any] | None = None,
    tolerance: float = 0.01,
) -> Field | Any:
    """The light behind some stages, as point samples in the bench's own coordinates.

    The source is a Field, a Laser, another beam or a PointSource, or an Input whose picture the
    stages print and light. `width`, `height`, `pixels` and `position` choose the window as they do
    a detector's. By default it has the field's own samples, or behind a lens as many that hold its
    image or its spectrum.
    `tolerance` is the RMS error of the values, over their RMS, beyond which it warns.

    If the last stage is a ThroughFocus, that has the window, and the result is a sequence with a
    Field for each plane. It also has `z`, `x`, `y`, and the `values` and `intensity` of all.
    """
    record = Record()
    window = Detector(width=width, height=height, pixels=pixels, position=position)
    scenario, picture, _ = with_picture(scenario_of(source, stages, tolerance), record)
    settings = scenario.sampling
    light, label = _lit(picture, scenario._paths["main"], settings, record, planning=False)
    if isinstance(light, FocalStack):
        found: Field | Stack = _stack(light, window, settings, record)
    else:
        found = field_of(light, label, window, TraceJob(settings, record.warn, False), record)
    warn_of(record.warnings)
    return found


def lit_in_one_plane(
    picture: Picture, steps: list[Step], settings: Sampling, record: Record
) -> tuple[Light, str]:
    """For a plan: the light behind the last stage, and that stage's label."""
    light, label = _lit(picture, steps, settings, record, planning=True)
    if isinstance(light, FocalStack):
        raise InputError(
            f"stage '{label}': a plan ends in one plane; use `trace`, or plan a propagate for each"
        )
    return light, label


def _lit(
    picture: Picture, steps: list[Step], settings: Sampling, record: Record, planning: bool
) -> tuple[Light | FocalStack, str]:
    """What lies behind the last stage, and that stage's label."""
    end = _light(picture, steps, settings, record, planning)
    for own in (end.light if isinstance(end, FocalStack) else end).scalars:
        for warning in warnings.of_layout(own):
            record.warn(warning)
    return end, steps[-1].label


def _is_aimed(window: Detector) -> bool:
    return bool(window.width or window.height or window.position or window.pixels)


def _stack(stack: FocalStack, window: Detector, settings: Sampling, record: Record) -> Stack:
    if _is_aimed(window):
        raise InputError(
            f"stage '{stack.label}' has a window of its own; give it the width, height, pixels "
            "and position"
        )
    grid = window_of(stack, settings)
    values = traced_stack(stack, grid, settings, record.warn)
    repeats = all(repeats_on(own, grid) for own in stack.light.scalars)
    periodic = repeats and not stack.sized and stack.section is None
    values = values if values.shape[1] > 1 else values[:, 0]
    return Stack(values, stack.z, grid, stack.light.wavelength, periodic)


def window_on(light: Light, window: Detector) -> Grid:
    return _chosen(window, sample_grid(light)) if _is_aimed(window) else sample_grid(light)


def field_of(light: Light, label: str, window: Detector, job: TraceJob, record: Record) -> Field:
    aimed, grid = _is_aimed(window), window_on(light, window)
    values = job.run(light, grid, aimed, label)
    for own in () if aimed else light.scalars:
        for warning in too_tilted(own, grid):
            record.warn(f"{label}: {warning}")
    repeats = all(repeats_on(own, grid) for own in light.scalars)
    periodic = repeats and not (window.width or window.height)
    return Field._on(grid, values, light.wavelength, periodic)


def scenario_of(source: object, stages: Sequence[Stage], tolerance: float) -> Scenario:
    if not isinstance(source, Field | Input | Source):
        raise InputError(
            f"a {type(source).__name__} is no source of light; give a Field, as in "
            'Field(values, pitch="8 um", wavelength="633 nm"), a Laser, a beam such as '
            "HermiteGauss, a PointSource, or an Input"
        )
    if not isinstance(stages, list | tuple):
        raise InputError(f"stages: a {type(stages).__name__} is no list; give the stages in [ ]")
    for number, stage in enumerate(stages, 1):
        if not isinstance(stage, Stage | dict):
            raise InputError(
                f"stage {number}: a {type(stage).__name__} is no stage; give one, such as "
                "Mask(phase=...)"
            )
    double = isinstance(source, Field) and source.values.dtype == np.complex128
    settings = Sampling(tolerance=tolerance, precision="double" if double else "single")
    if isinstance(source, Input):
        return Scenario(input=source, stage=tuple(stages), sampling=settings)
    return Scenario(stage=(source, *stages), sampling=settings)


def _light(
    picture: Picture, steps: list[Step], settings: Sampling, record: Record, planning: bool
) -> Light | FocalStack:
    """Behind the last step. What a detector on the way measures is the next picture."""
    plane: Plane = picture
    start = 0
    detectors = (
        n
        for n, step in enumerate(steps, 1)
        if isinstance(step.stage, Detector | Camera | ThroughFocus)
    )
    last_detector = max(detectors, default=0)
    for number, step in enumerate(steps, 1):
        with located(f"stage '{step.label}'"):
            before, plane = plane, step.stage._follow(plane, step.label)
            if isinstance(plane, FocalStack) and number == len(steps):
                return plane
            if isinstance(plane, Measured) and (planning or number == len(steps)):
                raise InputError(
                    "it measures the light, and no field is left; remove it, and choose the "
                    "window with width and pixels"
                )
        if type(plane) is Light and plane.parts and number > last_detector:
            plane = TracedLight.of(plane)
        if isinstance(plane, Measured):
            reading = simulate(picture, {"main": steps[start:number]}, settings, record)["main"]
            plane = picture = as_picture(*reading)
            start = number
        for note in step.stage._notes(before):
            record.warn(f"{step.label}: {note}")
    if not isinstance(plane, Light):
        raise InputError(f"the stages end with {plane.what}, which is not lit; add a laser")
    return plane


def _chosen(window: Detector, default: Grid) -> Grid:
    shape = window.pixels or default.shape
    size = window._size(shape) or tuple(span.width for span in default.box)
    centre = window.position or tuple(span.centre for span in default.box)
    x, y = map(Span.around, map(float, centre), size)
    return Grid.tiling((x, y), shape)
