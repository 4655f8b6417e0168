"""The pictures that detectors measured, and what is composed of them."""

import numpy as np

from optisim._core.grid import Array, Grid, Span
from optisim._engine.film.endings import Impression
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Reading
from optisim._engine.observers.color import desaturated, into_gamut
from optisim._engine.observers.record import Stacked
from optisim._files.pictures import linear_to_srgb
from optisim._live.views_cache import key_of
from optisim._live.views_planes import of_outcome, view_sampling, with_pixels
from optisim._live.views_stops import frequencies_in
from optisim._live.views_windows import Shown, View, edges, layer, own_pixels, resampled, shown
from optisim._live.views_work import Outcome, Work
from optisim._report.palettes import of_wavelength
from optisim._running.composing import panel_lights

_OWN = "Its own pixels."
_SLIMMEST = 16
"""A picture that is slimmer than this is stretched over the screen."""


def of_output(work: Work, view: View) -> Shown:
    output, channels = work.output, list(work.paths)
    panels_of = [channel.panel for channel in work.scenario.channel] or [None]
    colours = {f"Colour: {panel}" if panel else "Colour": panel for panel in panels_of}
    composed = {"color": list(colours), "bits": ["Code"], None: []}[output.compose]
    parts = [*composed, *channels]
    part = view.part if view.part in parts else parts[0]
    lasts = [steps[-1].label for steps in work.paths.values()]
    if part in composed:
        keys = [work.outcomes[label].key for label in lasts]
        found = work.cache.get(
            key_of(keys, output, view, panels_of, work.coarseness),
            lambda: _composed(work, lasts, view, colours.get(part)),
        )
    else:
        found = of_detector(work, lasts[channels.index(part)], view)
    return found | {"parts": parts, "part": part}


def _closer(work: Work, labels: list[str], view: View) -> list[Outcome] | None:
    """The detectors with the screen's pixels on the window, if those are finer than their own. A
    camera's pixels are real, and stay."""
    ends, own = [work.visits[label].plane for label in labels], work.outcomes[labels[0]]
    if not view.box or not all(isinstance(e, Reading) and not e.electronics for e in ends):
        return None
    first, grid = ends[0], view.grid(own.grid.box, own.grid.box)
    assert isinstance(first, Reading)
    if grid.x.pitch >= first.pixels.x.pitch and not own.stack:
        return None
    light, z = None, 0.0
    if isinstance(first, FocalStack):
        light = first.at(z := float(first.z[_plane(first.z, view)]))
    legs = [with_pixels(work.legs[label], grid, light) for label in labels]
    keys = [key_of(work.keys[label], grid, z) for label in labels]
    return work.measure(legs, keys, view_sampling(work))


def _plane(z: Array, view: View) -> int:
    return z.size // 2 if view.plane is None else min(max(view.plane, 0), z.size - 1)


def of_detector(work: Work, label: str, view: View) -> Shown:
    end, whole = work.visits[label].plane, work.outcomes[label]
    frame: Shown = {"home": edges(whole.grid.box), "draft": whole.draft}
    wide, high = (span.width for span in whole.grid.box)
    if max(wide / high, high / wide) > _SLIMMEST:
        frame["axes"] = ["x", "y"]
    if whole.codes is not None:
        pixels = own_pixels(whole.codes, whole.grid, view, picked=True)
        note = "How many comparators are on in each cell."
        return shown("code", *pixels, "steps", note) | frame | {"highest": whole.comparators}
    if isinstance(end, Impression):
        pixels = own_pixels(whole.values, whole.grid, view)
        return shown("reflectance", *pixels, note=_OWN if view.box else "") | frame
    assert isinstance(end, Reading)
    values, scale = whole.values, "fourier" if end.light.in_fourier_plane else "seen"
    frame["fourier"] = frequencies_in(end.light)
    if stack := whole.stack:
        if stack.section is not None:
            return frame | _section(stack, scale) | {"fourier": None}
        values = stack.values[plane := _plane(stack.z, view)]
        frame |= {"plane": plane, "z": stack.z.tolist()}
    if closer := _closer(work, [label], view):
        return of_outcome(closer[0], scale) | frame
    note = _OWN if view.box else ""
    return shown("intensity", *own_pixels(values, whole.grid, view), scale, note) | frame


def _section(stack: Stacked, scale: str) -> Shown:
    assert stack.section is not None
    values, z = stack.values.squeeze(1 + stack.section).T, stack.z
    along = Span(z[0], z[-1]).widened((z[1] - z[0]) / 2)
    grid = Grid.tiling((along, stack.grid[stack.section].span), values.shape)
    pixels = own_pixels(values if stack.section else values[::-1], grid, View())
    found = shown("intensity", *pixels, scale, "The section. Light goes to the right.")
    return found | {"home": edges(grid.box), "axes": ["z", "xy"[stack.section]]}


def _composed(work: Work, labels: list[str], view: View, panel: str | None) -> Shown:
    wholes = [work.outcomes[label] for label in labels]
    closer = _closer(work, labels, view)
    outcomes, output = closer or wholes, work.output
    grid = _common(outcomes)
    pictures = [resampled(outcome.values, outcome.grid, grid) for outcome in outcomes]
    frame = {"home": edges(wholes[0].grid.box), "draft": any(o.draft for o in outcomes)}
    cut = View() if closer else view
    if output.compose == "bits":
        pixels = own_pixels(output._code(pictures), grid, cut, picked=True)
        note = f"One bit from each of {', '.join(work.paths)}; the first is the highest."
        return shown("code", *pixels, "steps", note) | frame | {"highest": 2 ** len(labels) - 1}
    full_scale = output.full_scale
    if closer and not full_scale:
        full_scale = float(desaturated(_light(work, labels, wholes, panel)).max())
    rgb = linear_to_srgb(into_gamut(_light(work, labels, outcomes, panel), full_scale))
    rgb, taken = own_pixels(rgb, grid, cut)
    panel_of = {channel.name: channel.panel for channel in work.scenario.channel}
    layers = [
        layer(name, own_pixels(values, grid, cut)[0], of_wavelength(end.light.wavelength))
        for (name, (end, _)), values in zip(work.readings.items(), pictures, strict=True)
        if panel_of.get(name) == panel and isinstance(end, Reading)
    ]
    note = "The channels as the eye adds them."
    if errors := [outcome.error for outcome in closer or () if outcome.error is not None]:
        note += f" This window's estimated error is {max(errors):.2%}."
    found = shown("intensity", rgb[..., 0], taken, note=note) | frame
    return found | {"layers": layers, "rgb": np.ascontiguousarray(rgb * 255 + 0.5, np.uint8)}


def _common(outcomes: list[Outcome]) -> Grid:
    """The pixels of the coarsest."""
    return min((outcome.grid for outcome in outcomes), key=lambda grid: grid.size)


def _light(work: Work, labels: list[str], outcomes: list[Outcome], panel: str | None) -> Array:
    grid, readings, colours = _common(outcomes), {}, {}
    for (name, (end, _)), label, own in zip(work.readings.items(), labels, outcomes, strict=True):
        readings[name] = (end, resampled(own.values, own.grid, grid))
        if own.colour is not None:
            colours[label] = resampled(own.colour, own.grid, grid)
    assert work.output.weights is not None
    return panel_lights(work.scenario, work.output.weights, readings, colours)[panel]
