"""`optisim optimize`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from optisim._cli.console import finish, warn
from optisim._cli.flags import given, output_name, overrides
from optisim._cli.plots import plot_beside, sheet_for
from optisim._cli.summary import found_lines, summary
from optisim._core.errors import InputError, located
from optisim._files.atomic import check_apart
from optisim._optimizing.optimize import optimized
from optisim._report.found import draw, inches
from optisim._results.contents import check_result_path
from optisim._results.found import check_export, export, mask_key
from optisim._scenario.loading import load_scenario
from optisim._scenario.optimization import Optimization
from optisim._scenario.parts import files_of
from optisim._scenario.syntax import parse_value

_INTERRUPTED = 130


def main(arguments: Namespace) -> int:
    loaded = load_scenario(arguments.scenario, overrides(arguments))
    keys = _keys(arguments)
    flags, table = Optimization(**keys), loaded.scenario.optimize
    inputs = [arguments.scenario, *files_of([loaded.scenario, flags])]
    output = output_name(arguments, f"{loaded.name}_optimized.h5")
    check_result_path(output)
    check_apart(output, inputs[1:])
    check_apart(picture := output.with_suffix(".png"), inputs)
    masks = _masks(arguments, list(flags.free or (table.free if table else ())))
    for path in masks.values():
        check_export(path, arguments.bits)
        check_apart(path, inputs)
        if path.absolute() == picture.absolute():
            raise InputError(f"--export {path} is the result's own picture; give another name")

    result = optimized(loaded, keys)
    result.save(output)
    for key, path in masks.items():
        export(result, path, key, arguments.bits)
    with sheet_for(plot := plot_beside(output, *inputs), inches(result)) as sheet:
        draw(result, sheet)
    for message in result.warnings:
        warn(message)
    exported = {f"mask_{n}".removesuffix("_1"): path for n, path in enumerate(masks.values(), 1)}
    lines = found_lines(result)
    finish(arguments, summary(result), lines, file=output, picture=picture, plot=plot, **exported)
    return _INTERRUPTED * bool(result.record["optimization"]["interrupted"])


def _keys(arguments: Namespace) -> dict[str, Any]:
    keys = given(arguments, "efficiency", "levels", "iterations")
    if arguments.free:
        keys["free"] = [key.strip() for words in arguments.free for key in words.split(",")]
    for key, text in given(arguments, "target", "region").items():
        keys[key] = parse_value(text) if text.lstrip().startswith(("{", "[")) else text
    for text in arguments.bounds:
        key, _, ends = text.partition("=")
        if ends.count(":") != 1:
            raise InputError(f"--bounds {text}: write it as film.gamma=1:4")
        with located(f"--bounds {key}"):
            keys.setdefault("bounds", {})[key.strip()] = [*map(parse_value, ends.split(":"))]
    return keys


def _masks(arguments: Namespace, free: list[str]) -> dict[str, Path]:
    """The files to export, by key."""
    masks = {}
    for text in arguments.export:
        key, equals, name = text.partition("=")
        with located("--export"):
            masks[mask_key(free, key if equals else None)] = Path(name if equals else text)
    return masks
