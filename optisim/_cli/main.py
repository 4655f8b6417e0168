"""The command line's grammar. A command's module is imported only when it runs."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from optisim._core.errors import InputError, suggest
from optisim._version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _scenario_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a TOML file, or a bundled scenario's name"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="STAGE.KEY=VALUE",
        help="change a key, as in film.gamma=2 or input.width=40mm; may be repeated",
    )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="optisim",
        description="A Fourier-optics bench with a darkroom.",
        epilog="Start with: optisim run pseudocolor",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"optisim {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(
        name: str, summary: str, output: tuple[str, str] | None = None
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if output:
            sub.add_argument("-o", "--output", metavar=output[0], help=output[1])
        sub.add_argument("--json", action="store_true", help="print one JSON object on stdout")
        return sub

    run = command(
        "run",
        "simulate a scenario; write the HDF5 result and a PNG beside it",
        ("OUT.h5", "the result (default: results/NAME.h5)"),
    )
    _scenario_arguments(run)
    run.add_argument("--image", metavar="FILE", help="a picture in place of the scenario's")

    transfer = command(
        "transfer",
        "send uniform pictures through a scenario; write the curve and a plot beside it",
        ("CURVE.csv", "the curve (default: results/NAME_transfer.csv)"),
    )
    _scenario_arguments(transfer)
    transfer.add_argument(
        "--levels", metavar="T,T,...", help="transmittances (default: a dense range)"
    )

    inspect = command("inspect", "show what a result holds, and how it was made")
    inspect.add_argument("result", metavar="RESULT.h5")

    scenarios = command("scenarios", "list the bundled scenarios, or print one to copy")
    scenarios.add_argument("name", metavar="NAME", nargs="?")
    parser.set_defaults(commands=list(commands.choices))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a validation failed, 2 bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = build_parser()
    try:
        known = parser.get_default("commands")
        if words and not words[0].startswith("-") and words[0] not in known:
            raise InputError(f"unknown command '{words[0]}'; {suggest(words[0], known)}")
        arguments = parser.parse_args(words)
        if arguments.command is None:
            parser.print_help()
            return 0
        from optisim._cli.console import reporting

        with reporting():
            module = importlib.import_module(f"optisim._cli.{arguments.command}")
            status: int | None = module.main(arguments)
        sys.stdout.flush()
        return status or 0
    except InputError as error:
        print(f"optisim: error: {error}", file=sys.stderr)
    except MemoryError:
        print(
            "optisim: error: the machine ran out of memory; make the job smaller", file=sys.stderr
        )
    except KeyboardInterrupt:
        print("optisim: interrupted; no earlier result was changed", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return 2
