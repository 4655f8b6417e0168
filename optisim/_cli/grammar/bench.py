"""The commands that take a scenario or a result, and those about the program itself."""

import argparse
import functools

from optisim._cli.grammar.command import Command


def _scenario_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a TOML file, a bundled scenario's name, or a result"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="STAGE.KEY=VALUE",
        help="change a key, as in film.gamma=2 or input.width=40mm; may be repeated",
    )


def _plugin_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE_OR_MODULE",
        help="run this Python code first, for the stages that it defines; may be repeated",
    )


def run(command: Command) -> None:
    parser = command(
        "run",
        "simulate a scenario; write the HDF5 result and a PNG beside it",
        ("OUT.h5", "the result (default: results/NAME.h5)"),
    )
    _scenario_arguments(parser)
    parser.add_argument(
        "--dry-run", action="store_true", help="print the plan, the sampling and the memory only"
    )
    parser.add_argument("--image", metavar="FILE", help="a picture in place of the scenario's")
    _plugin_argument(parser)


def serve(command: Command) -> None:
    parser = command("serve", "open a live bench in the browser, with the files of this folder")
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?",
        help="a TOML file, a bundled scenario's name, or a result (default: pseudocolor)",
    )
    parser.add_argument(
        "--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: 0, a free one)"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    _plugin_argument(parser)


def transfer(command: Command) -> None:
    parser = command(
        "transfer",
        "send uniform pictures through a scenario; write the curve and a plot beside it",
        ("CURVE.csv", "the curve (default: results/NAME_transfer.csv)"),
    )
    _scenario_arguments(parser)
    parser.add_argument(
        "--levels", metavar="T,T,...", help="transmittances (default: a dense range)"
    )
    _plugin_argument(parser)


def _with_its_flag(flag: str, text: str) -> tuple[str, str]:
    """--vary and --with share one list, since their order counts."""
    return flag, text


def sweep(command: Command) -> None:
    parser = command(
        "sweep",
        "run a scenario over a grid of values; write each result, index.csv and a plot",
        ("DIR", "the folder, in which it resumes (default: results/NAME_sweep)"),
    )
    _scenario_arguments(parser)
    for flag, summary in (
        (
            "--vary",
            "1,2,4 or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log or 1..20 or a folder of pictures; "
            "repeat it for a grid",
        ),
        ("--with", "a key that changes in step with the --vary before it"),
    ):
        parser.add_argument(
            flag,
            dest="vary",
            action="append",
            default=[],
            type=functools.partial(_with_its_flag, flag),
            metavar="STAGE.KEY=VALUES",
            help=summary,
        )
    parser.add_argument("--image", metavar="FILE", help="a picture in place of the scenario's")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster (default: on this machine)"
    )
    _plugin_argument(parser)


def optimize(command: Command) -> None:
    parser = command(
        "optimize",
        "find the values of keys that make a target; write a fresh run of them and a plot",
        ("OUT.h5", "the result (default: results/NAME_optimized.h5)"),
    )
    _scenario_arguments(parser)
    for flag, metavar, summary in (
        ("--free", "STAGE.KEY", "a key to find, in the place of those in [optimize]"),
        ("--bounds", "STAGE.KEY=LEAST:GREATEST", "the range of a free key"),
        ("--export", "[STAGE.KEY=]MASK.png", "write a found mask as a picture for a modulator"),
    ):
        summary += "; may be repeated"
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=summary)
    add = parser.add_argument
    add("--target", metavar="FILE", help="the intensity to make: a picture, .npy or a result")
    add("--region", metavar="FILE", help="how much each pixel counts")
    add("--efficiency", type=float, metavar="WEIGHT", help="of the light in the region")
    add("--levels", type=int, metavar="N", help="of each free phase")
    add("--iterations", type=int, metavar="N", help="the most that the search takes")
    add("--bits", type=int, default=8, metavar="8|16", help="of an exported mask (default: 8)")
    add("--image", metavar="FILE", help="a picture in place of the scenario's")
    _plugin_argument(parser)


def report(command: Command) -> None:
    parser = command(
        "report",
        "write one offline page that shows a result",
        ("OUT.html", "the page (default: beside the result)"),
    )
    parser.add_argument("result", metavar="RESULT.h5", help="as `optisim run` writes it")
    _plugin_argument(parser)


def inspect(command: Command) -> None:
    parser = command("inspect", "show what a result holds, and how it was made")
    parser.add_argument("result", metavar="RESULT.h5", help="as `optisim run` writes it")


def measure(command: Command) -> None:
    parser = command("measure", "measure the spot of light in a result: its place, size and peak")
    parser.add_argument("result", metavar="RESULT.h5", help="as `optisim run` writes it")
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="a channel or a stage (default: every channel)"
    )
    _plugin_argument(parser)


def validate(command: Command) -> None:
    parser = command(
        "validate",
        "check the simulation against closed forms",
        ("OUT.h5", "also write the curves there, and plots beside it"),
    )
    parser.add_argument("--only", metavar="TEXT", help="run the checks whose names contain this")


def scenarios(command: Command) -> None:
    parser = command("scenarios", "list the bundled scenarios, or print one to copy")
    parser.add_argument("name", metavar="NAME", nargs="?", help="the scenario to print")


def schema(command: Command) -> None:
    parser = command(
        "schema",
        "print the JSON Schema with which editors complete and check scenario files",
        ("SCHEMA.json", "write it there instead"),
    )
    _plugin_argument(parser)
