"""The pictures that a result holds: its output, its channels and the planes on the way."""

import itertools

import numpy as np

from optisim._core.grid import Array
from optisim._core.stage import STAGES, is_built_in
from optisim._report import palettes, scales, stacks
from optisim._report.figures import Figure, extent, figure, shrunk
from optisim._report.stations import ENDS, SOURCES, Station
from optisim._report.words import length
from optisim._results.contents import Contents, store_of
from optisim._scenario.syntax import parse_written

VIEW_SIDE = 320


def output(result: Contents, side: int) -> list[Figure]:
    """What was composed from the channels, or else the channels."""
    if "color/rgb" in result:
        note = "The channels as the eye adds them, in sRGB, scaled to the brightest component."
        channels_of = parse_written(result.scenario).get("channel", [])
        panels = dict.fromkeys(str(channel.get("panel", "unnamed")) for channel in channels_of)
        named = [f"The panels from the left: {', '.join(panels)}."] if len(panels) > 1 else []
        return [_read(result, "color/rgb", "Colour", side, [note, *named])]
    if "code/value" in result:
        note = f"One bit from each of {', '.join(result.channels)}; the first is the highest."
        values, scale = shrunk(result, "code/value", side), 2 ** len(result.channels) - 1
        size = extent(result, "code")
        return [figure("code/value", "Code", values, scales.codes(scale), size, [note])]
    return channels(result, side)


def is_composed(result: Contents) -> bool:
    return "color/rgb" in result or "code/value" in result


def channels(result: Contents, side: int) -> list[Figure]:
    """Each channel's last detector, or its section. The more they are, the smaller."""
    figures, side = [], max(int(side / len(result.channels) ** 0.5), 64)
    for name, facts in result.record["channels"].items():
        if "planes" in facts:
            figures.append(stacks.section(result, name, side))
            continue
        values, size = shrunk(result, path := f"{name}/intensity", side), extent(result, name)
        if "comparators" in facts:
            codes, scale = shrunk(result, f"{name}/code", side), scales.codes(facts["comparators"])
            note = "How many comparators are on in each cell."
            figures.append(figure(f"{name}/code", name, codes, scale, size, [note]))
            continue
        if "pitch" in facts:
            scale, note = _scale("reflectance", values), "The print."
        else:
            scale = _scale("intensity", values, facts["plane"] == "Fourier")
            note = f"The {facts['plane']} plane at {length(facts['wavelength'])}."
        figures.append(figure(path, name, values, scale, size, [note]))
    return figures


def picture(result: Contents, side: int) -> Figure:
    return _read(result, "input/transmittance", "Input", side, ["The picture, as decoded."])


def view(result: Contents, path: list[Station], title: str) -> Figure | None:
    """The plane behind the last of these stations, if the run took a view of it."""
    *_, before, station = path
    label, fourier = station.label, (before if station.type in ENDS else station).in_fourier_plane
    group = f"planes/{label}"
    for quantity in ("exposure", "transmittance", "phase", "intensity", "reflectance"):
        if (key := f"{group}/{quantity}") in result:
            caption = store_of(result).title(group)
            values = shrunk(result, key, VIEW_SIDE)
            stop = shrunk(result, f"{group}/stop", VIEW_SIDE) if f"{group}/stop" in result else None
            scale = _scale(quantity, values, fourier or "Fourier" in caption)
            notes = [f"{caption}.", *(_omissions(path) if "blurred" in caption else ())]
            notes = ["The middle plane."] if station.type == "through_focus" else notes
            return figure(key, title, values, scale, extent(result, group), notes, stop)
    return None


def _omissions(path: list[Station]) -> list[str]:
    """The blurred Fourier plane is the spectrum of the film and of its linear masks."""
    lit = itertools.takewhile(lambda station: station.type not in SOURCES, reversed(path))
    own = [s for s in lit if not (s.type in STAGES and is_built_in(STAGES[s.type]))]
    names = ", ".join(s.label.rpartition(".")[2] for s in reversed(own) if not s.in_fourier_plane)
    return [f"It leaves out any nonlinear response of {names}."] if names else []


def _read(result: Contents, path: str, title: str, side: int, notes: list[str]) -> Figure:
    group, quantity = path.split("/")
    values = shrunk(result, path, side)
    scale = None if quantity == "rgb" else _scale(quantity, values)
    return figure(path, title, values, scale, extent(result, group), notes)


def _scale(quantity: str, values: Array, fourier: bool = False) -> scales.Scale:
    if quantity == "phase":
        return scales.phase(values)
    if quantity == "exposure":
        return scales.logarithmic(quantity, values, palettes.AMBER)
    if quantity != "intensity":
        return scales.seen(quantity, max(float(np.max(values)), 1))
    if fourier:
        return scales.logarithmic(quantity, values, palettes.HEAT)
    return scales.seen(quantity, float(np.max(values)))
