"""Screens that a scenario asks to have designed."""

from collections.abc import Callable

from optisim._core.errors import InputError, located
from optisim._core.stage import Stage
from optisim._core.units import metres
from optisim._design.curves import for_one_order
from optisim._design.process import Process
from optisim._engine.observers.record import Record
from optisim._engine.walk import Step
from optisim._scenario.schema import Scenario
from optisim._stages.darkroom.contact_print import ContactPrint
from optisim._stages.darkroom.screen import Screen
from optisim._stages.darkroom.target import Wishes
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.open_bench import SOURCES
from optisim._stages.optics.stops import Pinhole, Slit


def with_designed_screens(
    scenario: Scenario,
    record: Record,
    design: Callable[[list[list[Step]], Record], Stage] | None = None,
) -> Scenario:
    """The scenario with a cell in the place of each screen's target."""
    behind: dict[str, list[list[Step]]] = {}
    for steps in scenario._paths.values():
        for number, step in enumerate(steps):
            if (
                isinstance(step.stage, ContactPrint)
                and step.stage.screen
                and step.stage.screen.target
            ):
                behind.setdefault(step.label, []).append(steps[number:])
    designed = {}
    for label, paths in behind.items():
        with located(f"stage '{label}': screen"):
            designed[label] = (design or designed_print)(paths, record)
    return scenario._replacing(designed) if designed else scenario


def designed_print(paths: list[list[Step]], record: Record) -> Stage:
    """The contact print with which these paths begin, with a cell for its target."""
    label, stage = paths[0][0].label, paths[0][0].stage
    assert isinstance(stage, ContactPrint) and stage.screen and stage.screen.target
    screen, target = stage.screen, stage.screen.target
    benches = {read_by([step.stage for step in steps[1:]]) for steps in paths}
    if len(benches) > 1:
        raise InputError(
            "the channels differ in their film or order, and one cell cannot meet its target in "
            "all; move the contact_print into each channel, or design a cell and name its file"
        )
    darkroom, order = benches.pop()
    wishes = Wishes(**{key: getattr(screen, key) for key in Wishes.model_fields})
    plain = Screen(period=metres(screen._period), densities=[0], spot=screen.spot)
    process = Process(stage.model_copy(update={"screen": plain, "keep": False}), darkroom)
    with record.timing(label):
        found = for_one_order(target._points, process, order, wishes)
    scale = found.bench.exposure_scale
    record.designs[label] = {
        "order": order,
        "method": found.method,
        "exposure_scale": scale,
        "output_scale": found.output_scales[0],
        "rms_error": found.rms_errors[0],
        "target": target._table,
    }
    for warning in found.warnings:
        record.warn(f"{label}: {warning}")
    cell = screen._with_cell(found.bench.cell)
    return stage.model_copy(update={"screen": cell, "exposure": stage.exposure * scale})


def read_by(stages: list[Stage]) -> tuple[tuple[Stage, ...], int]:
    """The darkroom stages behind a print, and the order that is read from their film."""
    darkroom: list[Stage] = []
    lit = False
    for stage in stages:
        if isinstance(stage, Detector):
            break
        if isinstance(stage, Pinhole | Slit) and stage.position is None:
            return tuple(darkroom), stage.order[0] if stage.order else 0
        lit = lit or isinstance(stage, SOURCES)
        if not lit:
            darkroom.append(stage.model_copy(update={"keep": False}))
    raise InputError(
        "a target is met in one order, and nothing picks one; add a pinhole or slit with `order`"
    )
