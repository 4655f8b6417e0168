"""The public surface is pinned: a line of public.txt, once released, is never removed."""

import argparse
import inspect
from pathlib import Path

import optisim
from optisim._cli.grammar import build_parser
from optisim._core.model import Model

PINNED = Path(__file__).with_name("public.txt")


def names_in(module, prefix):
    for name in module.__all__:
        item = getattr(module, name)
        yield prefix + name
        if inspect.ismodule(item):
            yield from names_in(item, f"{prefix}{name}.")
        elif inspect.isclass(item) and issubclass(item, Model):
            yield from (f"{prefix}{name}({key})" for key in item.model_fields)
        elif inspect.isclass(item):
            own = {*vars(item), *getattr(item, "__annotations__", ())}
            yield from (f"{prefix}{name}.{key}" for key in own if not key.startswith("_"))
        elif callable(item):
            yield from (f"{prefix}{name}({key})" for key in inspect.signature(item).parameters)


def flags_in(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags_in(command)
        elif action.dest != "help":
            yield from (f"{parser.prog} {flag}" for flag in action.option_strings or [action.dest])


def surface():
    return sorted({*names_in(optisim, ""), *flags_in(build_parser())})


def test_the_surface_is_as_listed():
    assert surface() == PINNED.read_text().splitlines(), "to add names: python tests/test_public.py"


if __name__ == "__main__":
    PINNED.write_text("\n".join(surface()) + "\n")
