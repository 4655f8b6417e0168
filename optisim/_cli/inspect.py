"""`optisim inspect`."""

from argparse import Namespace
from typing import Any

from optisim._cli.console import print_json
from optisim._core.units import show_length
from optisim._files.hdf5 import FORMAT, FORMAT_VERSION
from optisim._scenario.result import Result, load


def summary(result: Result) -> dict[str, Any]:
    datasets = {f"/result/{path}": facts for path, facts in result._store.contents().items()}
    head = {"format": FORMAT, "format_version": FORMAT_VERSION}
    return head | result.record | {"datasets": datasets, "scenario": result.scenario}


def input_line(record: dict[str, Any]) -> str:
    picture = record["input"]
    rows, columns = picture["pixels"]
    height, width = map(show_length, picture["size"])
    return (
        f"input: {picture['source']}, {rows} x {columns} pixels, {height} x {width}, "
        f"encoding {picture['encoding']}"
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
            f"sampling: {rows} x {columns} samples of {pitch}{per_cell}, "
            f"{film['precision']} precision"
        )
    return lines


def channel_lines(record: dict[str, Any]) -> list[str]:
    lines = []
    for name, facts in record["channels"].items():
        if "comparators" in facts:
            lines.append(f"{name}: converter, {facts['comparators']} comparators per cell")
            continue
        if "pitch" in facts:
            lines.append(f"{name}: paper, sampled every {show_length(max(facts['pitch']))}")
            continue
        parts = [show_length(facts["wavelength"]), f"{facts['plane']} plane"]
        parts.append(f"{facts['power'][-1]['passed']:.3g} of the beam detected")
        parts += [f"free space by {m}" for m in dict.fromkeys(facts.get("methods", {}).values())]
        for key, meaning in (("estimated_error", "sampling error"), ("crosstalk", "crosstalk")):
            if facts[key] is not None:
                parts.append(f"{meaning} about {facts[key]:.2%}")
        lines.append(f"{name}: {', '.join(parts)}")
    return lines


def main(arguments: Namespace) -> None:
    facts = summary(load(arguments.result))
    if arguments.json:
        print_json({"file": arguments.result} | facts)
        return
    print(f"{facts['title'] or arguments.result}  (format {FORMAT_VERSION}, {facts['created']})")
    print("\n".join([input_line(facts), *sampling_lines(facts), *channel_lines(facts)]))
    hashes = facts["files"]
    if "sha256" in facts["input"]:
        hashes = {facts["input"]["source"]: facts["input"]["sha256"]} | hashes
    sections = {
        "warnings": facts["warnings"] or ["none"],
        "arrays (rows x columns, type, [units]; each has x and y in m)": [
            f"{path:<44} {' x '.join(map(str, d['shape'])):<16} {d['dtype']:<10} [{d['units']}]"
            for path, d in facts["datasets"].items()
            if not path.endswith(("/x", "/y"))
        ],
        "power removed, as a fraction of the beam": [
            f"{name}: "
            + ", ".join(f"{step['at']} {step['removed']:.3g}" for step in channel["power"])
            for name, channel in facts["channels"].items()
            if channel["power"]
        ]
        or ["none"],
        "seconds": [
            ", ".join(f"{name} {t:.3f}" for name, t in facts["seconds"].items() if t >= 5e-4)
        ],
        "provenance": [
            ", ".join(f"{name} {version}" for name, version in facts["versions"].items()),
            *(f"sha256 of {name}: {digest}" for name, digest in hashes.items()),
            *(f"seed of {name}: {seed}" for name, seed in facts["seeds"].items()),
        ],
    }
    for heading, lines in sections.items():
        print(f"\n{heading}:", *lines, sep="\n  ")
