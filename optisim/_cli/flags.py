"""Reading the values of flags."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from optisim._core.errors import InputError, located
from optisim._files.atomic import check_apart, check_writable


def overrides(arguments: Namespace) -> dict[str, Any]:
    """`--set` and `--image` as keys and values."""
    from optisim._scenario.syntax import parse_value

    values = {}
    for setting in arguments.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: there is no value; write it as film.gamma=2")
        with located(f"--set {key}"):
            values[key.strip()] = parse_value(value)
    if getattr(arguments, "image", None) is not None:
        values["input.image"] = arguments.image
    return values


def given(arguments: Namespace, *keys: str) -> dict[str, Any]:
    """Those of these flags that were given."""
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def numbers(text: str, flag: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} {text}: these are not numbers; write them as 0.01,0.1,1"
        ) from None


def output_name(arguments: Namespace, default: str) -> Path:
    """What `-o` names, or else `default` among the results."""
    return Path(arguments.output or Path("results", default))


def checked_output(name: str | Path, *suffixes: str, inputs: Iterable[object] = ()) -> Path:
    """A file to write, checked before any work. It must be none of the `inputs`."""
    path = Path(name)
    check_writable(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: the name does not fit the format; end it with {' or '.join(suffixes)}"
        )
    check_apart(path, inputs)
    return path
