"""What `run` and `inspect` both say of a result."""

from typing import Any

from optisim._core.units import show_length, show_percent
from optisim._files.hdf5 import FORMAT, FORMAT_VERSION
from optisim._results.contents import store_of
from optisim._results.found import figures_in_words, in_words
from optisim._running.result import Result


def summary(result: Result) -> dict[str, Any]:
    datasets = {f"/result/{path}": facts for path, facts in store_of(result).contents().items()}
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    return head | result.record | {"datasets": datasets, "scenario": result.scenario}


def record_lines(record: dict[str, Any]) -> list[str]:
    return [input_line(record), *sampling_lines(record), *_channel_lines(record)]


def found_lines(result: Result) -> list[str]:
    """Of a result of `optimize`."""
    if (facts := result.record.get("optimization")) is None:
        return []
    lines = [f"{key}: {in_words(value)}" for key, value in result.values.items()]
    for name, figures in facts["channels"].items():
        for who, label in (("fresh", "fresh run"), ("search", "the search's own figures")):
            if words := figures_in_words(figures[who]):
                lines.append(f"{name}, {label}: {words}")
    fresh, own = facts["loss"]["fresh"], facts["loss"]["search"]
    return [
        *lines,
        f"loss: {fresh:.4g}; the search had {own:.4g} after {facts['iterations']} iterations",
    ]


def input_line(record: dict[str, Any]) -> str:
    picture = record["input"]
    rows, columns = picture["pixels"]
    height, width = map(show_length, picture["size"])
    return (
        f"input: {picture['source']}, {rows} rows x {columns} columns, {height} high and "
        f"{width} wide, encoding {picture['encoding']}"
    ) + "".join(f"; {note}" for note in picture.get("notes", ()))


def sampling_lines(record: dict[str, Any]) -> list[str]:
    lines = []
    for film in record["sampling"]:
        rows, columns = film["samples"]
        pitch = " x ".join(map(show_length, film["pitch"]))
        per_cell = (
            " ({:.4g} x {:.4g} per cell)".format(*film["per_cell"]) if film["per_cell"] else ""
        )
        lines.append(
            f"sampling: {rows} rows x {columns} columns of {pitch}{per_cell}, "
            f"{film['precision']} precision"
            + (f", for {', '.join(film['detectors'])}" if len(record["sampling"]) > 1 else "")
        )
    return lines


def step_lines(record: dict[str, Any]) -> list[str]:
    """Each film's plan, one step a line."""
    lines = []
    for film, head in zip(record["sampling"], sampling_lines(record), strict=True):
        lines.append(head)
        for step in film["steps"]:
            rows, columns = step["shape"]
            lines.append(f"  {step['step']:<10}{rows:>6} x {columns:<6} {step['what']}")
    return lines


def _channel_lines(record: dict[str, Any]) -> list[str]:
    lines = []
    for name, facts in record["channels"].items():
        if "comparators" in facts:
            lines.append(f"{name}: converter, {facts['comparators']} comparators per cell")
            continue
        if "pitch" in facts:
            parts = [f"paper, sampled every {show_length(max(facts['pitch']))}"]
        elif "planes" in facts:
            what = f"{facts['section']} section" if "section" in facts else "stack"
            ends = " to ".join(map(show_length, facts.get("z", ())))
            parts = [show_length(facts["wavelength"]), f"{what} of {facts['planes']} planes"]
            parts += [f"z from {ends}"] + (
                [f"{facts['waves']} waves"] if facts.get("waves", 1) > 1 else []
            )
        else:
            parts = [show_length(facts["wavelength"]), f"{facts['plane']} plane"]
            parts += ["turned upright"] * facts.get("turned", False)
            parts += [f"{facts['waves']} waves"] if facts.get("waves", 1) > 1 else []
            share = f"{facts['power'][-1]['passed']:.3g} of the beam"
            oblique = f"the intensity sums to {share} (oblique light counts by 1 / cos θ)"
            parts.append(oblique if "na" in facts else f"{share} detected")
        parts += [f"free space by {m}" for m in dict.fromkeys(facts.get("methods", {}).values())]
        for key, meaning in (("estimated_error", "estimated error"), ("crosstalk", "crosstalk")):
            if facts[key] is not None:
                parts.append(f"{meaning} {show_percent(facts[key])}")
        lines.append(f"{name}: {', '.join(parts)}")
    return lines
