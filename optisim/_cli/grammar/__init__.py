"""The command line's grammar. It imports no numerical library, so that help comes at once."""

import argparse
import re
import sys
from typing import Any, NoReturn

from optisim._cli.grammar import bench, darkroom, digital, printing
from optisim._cli.grammar.command import Command
from optisim._core.errors import InputError
from optisim._version import __version__

_COMMANDS = (
    bench.run,
    bench.serve,
    bench.transfer,
    bench.sweep,
    bench.optimize,
    bench.report,
    bench.inspect,
    bench.measure,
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
_NEGATIVE = re.compile(r"-\.?\d")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Before Python 3.14, argparse takes -15deg for a flag, but not with a space in front."""
        words = list(sys.argv[1:] if args is None else args)
        typed = {f" {word}": word for word in words if _NEGATIVE.match(word)}

        def restored(value: Any) -> Any:
            if type(value) in (list, tuple):
                return type(value)(map(restored, value))
            return typed.get(value, value) if isinstance(value, str) else value

        try:
            found = super().parse_args([" " * (f" {w}" in typed) + w for w in words], namespace)
        except InputError as error:
            raise InputError(re.sub(r"(?<=[' ]) (?=-\.?\d)", "", str(error))) from None
        vars(found).update({key: restored(value) for key, value in vars(found).items()})
        return found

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
