"""The command line's grammar. It imports no numerical library, so that help comes at once."""

import argparse
import re
from typing import Any, NoReturn

from optisim._cli.grammar import bench, darkroom, digital, printing
from optisim._cli.grammar.command import Command
from optisim._core.errors import InputError
from optisim._version import __version__

_COMMANDS = (
    bench.run,
    bench.transfer,
    bench.sweep,
    bench.report,
    bench.inspect,
    darkroom.design,
    darkroom.film,
    printing.reflectance,
    darkroom.tone,
    printing.separate,
    digital.sheet,
    digital.screen,
    digital.moire,
    bench.validate,
    bench.scenarios,
    bench.schema,
)
"""In the order of the help. The module of _cli with a command's name runs it."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.14, argparse takes a value such as -15deg for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="optisim",
        description="A Fourier-optics bench with a darkroom.",
        epilog="Start with: optisim run pseudocolor",
    )
    parser.add_argument("--version", action="version", version=f"optisim {__version__}")
    command = Command(parser, dest="command", metavar="COMMAND", title="commands")
    for add in _COMMANDS:
        add(command)
    parser.set_defaults(commands=command.names, json=False)
    return parser
