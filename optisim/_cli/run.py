"""`optisim run`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from optisim._cli.console import note, overrides, print_json, warn
from optisim._cli.inspect import channel_lines, input_line, sampling_lines, summary
from optisim._core.units import show_bytes
from optisim._scenario.loading import load_scenario
from optisim._scenario.planning import dry_run
from optisim._scenario.running import run_loaded


def main(arguments: Namespace) -> None:
    settings = overrides(arguments.set)
    if arguments.image is not None:
        settings["input.image"] = arguments.image
    loaded = load_scenario(arguments.scenario, settings)
    if arguments.dry_run:
        _show_plan(dry_run(loaded), arguments.json)
        return
    name = f"{loaded.name}_repeat" if loaded.stored else loaded.name
    output = Path(arguments.output or Path("results", f"{name}.h5"))
    result = run_loaded(loaded, output)
    record = result.record
    for line in (input_line(record), *sampling_lines(record), *channel_lines(record)):
        note(line)
    for message in result.warnings:
        warn(message)
    files = {"file": str(output), "picture": str(output.with_suffix(".png"))}
    if arguments.json:
        print_json(files | summary(result))
    else:
        print(f"wrote {' and '.join(files.values())}")


def _show_plan(plan: dict[str, Any], as_json: bool) -> None:
    for message in plan["warnings"]:
        warn(message)
    if as_json:
        print_json(plan)
        return
    print(input_line(plan))
    for name, labels in plan["stages"].items():
        print(f"{name}: {' > '.join(label.removeprefix(f'{name}.') for label in labels)}")
    print(*sampling_lines(plan), sep="\n")
    estimate, free = (show_bytes(plan[key]) for key in ("memory_estimate", "memory_available"))
    print(f"memory: about {estimate} for the whole process; {free} is free")
