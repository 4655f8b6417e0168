"""The base of everything a scenario can say: frozen, checked, and clear when it refuses."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any, ClassVar

import pydantic
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator

from optisim._core import units
from optisim._core.errors import InputError, suggest
from optisim._core.paths import find_file

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextmanager
def relative_to(folder: Path) -> Iterator[None]:
    """Resolve the file names of models made inside against `folder`."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def existing_file(name: object) -> Path:
    """The absolute path of a file that a user named."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{name!r} is no file name; write one in quotes")
    return find_file(os.fsdecode(name), _folder.get())


def _text(form: str) -> Any:
    """Text whose `format` in the JSON Schema tells a form which control it needs."""
    return Annotated[str, Field(json_schema_extra={"format": form})]


def _quantity(kind: str, positive: bool = False) -> PlainValidator:
    form = "offset" if kind == "length" and not positive else kind
    return PlainValidator(
        lambda value: units.parse(value, kind, positive), json_schema_input_type=_text(form)
    )


def _number(value: object) -> object:
    if units.has_unit(value):
        raise InputError(f"{units.as_text(value)} has a unit; give a plain number")
    if isinstance(value, bool) or (isinstance(value, float) and math.isnan(value)):
        raise InputError(f"{str(value).lower()} is not a number; give one")
    is_long = isinstance(value, str) and sum(map(str.isdigit, value)) > 64
    if is_long or (isinstance(value, int) and abs(value) > 1e64):
        raise InputError("the number has far too many digits; correct it")
    return value


_as_written = PlainSerializer(lambda quantity: quantity.text, return_type=str)
Length = Annotated[float, _quantity("length", positive=True), _as_written]
Offset = Annotated[float, _quantity("length"), _as_written]
Angle = Annotated[float, _quantity("angle"), _as_written]
Ruling = Annotated[float, _quantity("ruling", positive=True), _as_written]
Number = Annotated[float, BeforeValidator(_number)]
Finite = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Count = Annotated[int, Field(gt=0), BeforeValidator(_number)]
Seed = Annotated[Whole, Field(ge=0, lt=1 << 63)]
File = Annotated[
    Path, PlainValidator(existing_file, json_schema_input_type=_text("path")), PlainSerializer(str)
]
NO_ANGLE = units.parse("0 deg", "angle")
CENTRE = (units.parse("0 mm", "length"),) * 2


def pair_from(single: Callable[[Any], tuple[Any, Any]]) -> BeforeValidator:
    """Let one value stand for the pair that `single` makes of it."""
    return BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else single(value),
        json_schema_input_type=int | tuple[int, int],
    )


Pixels = Annotated[tuple[Count, Count], pair_from(lambda count: (count, count))]


class Model(pydantic.BaseModel):
    """A table of a scenario. Its keys are its keyword arguments."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    _positional: ClassVar[tuple[str, ...]] = ()
    """The keys that can also be given by position. Type checkers go by `kw_only=False`."""

    def __init__(self, /, *values: Any, **keys: Any) -> None:
        known = type(self).model_fields
        if values:
            keys = self._by_position(values, keys) | keys
        for key in keys:
            if key not in known:
                raise InputError(f"unknown key '{key}'; {suggest(key, known)}")
        try:
            super().__init__(**keys)
        except pydantic.ValidationError as error:
            raise InputError(_explain(error, type(self))) from None
        # pydantic would count a default that a validator filled in as given.
        self.model_fields_set.intersection_update(k for k in keys if keys[k] is not None)

    @classmethod
    def _by_position(cls, values: tuple[Any, ...], keys: dict[str, Any]) -> dict[str, Any]:
        if len(values) > len(cls._positional):
            taken = f"only {' and '.join(cls._positional)}" if cls._positional else "no value"
            others = [k for k in cls.model_fields if k not in (*cls._positional, "name", "keep")]
            remedy = f"name the keys, from {', '.join(others)}" if others else "remove the rest"
            raise InputError(f"{cls.__name__} takes {taken} by position; {remedy}")
        named = dict(zip(cls._positional, values, strict=False))
        for key in named:
            if key in keys:
                raise InputError(f"{key} is given twice, by position and by name; keep one")
        return named

    def _one_of(self, *keys: str, required: bool = True) -> str | None:
        """The one of `keys` that is set."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} exclude each other; keep one of them")
        if required and not given:
            raise InputError(f"a key is missing; give one of {', '.join(keys)}")
        return given[0] if given else None

    def _only_with(self, **needs: str) -> None:
        """Refuse each of these keys if the one that it needs is not set."""
        for key, needed in needs.items():
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise InputError(f"{key} goes with {needed}; give that, or remove {key}")


def _explain(failure: pydantic.ValidationError, model: type[Model]) -> str:
    error = failure.errors(include_url=False)[0]
    place = error["loc"]
    key = ".".join(part for part in place if isinstance(part, str) and part.isidentifier())
    field = model.model_fields.get(str(place[0])) if place else None
    meaning = " ".join((field.description or "").split()) if field else ""
    if error["type"] == "value_error":
        cause = str(error["ctx"]["error"])
        return f"{key}: {cause}" if key and not cause.startswith((f"{key} ", "[")) else cause
    if error["type"] == "missing" and len(place) == 1:
        return f"the key '{key}' is missing; add it. {meaning}".strip()
    if error["type"] == "literal_error":
        choices = [
            word.strip(" '") for word in error["ctx"]["expected"].replace(" or ", ",").split(",")
        ]
        return f"{key}: unknown value {error['input']!r}; {suggest(str(error['input']), choices)}"
    cause = {
        "float_parsing": "it should be a number, with a point as its decimal mark",
        "missing": "it has too few values",
        "too_long": "it has too many values",
        "tuple_type": "it should be a list in [ ]",
        "string_pattern_mismatch": "it has other characters",
        "model_type": "it should be a table of keys",
    }.get(error["type"], error["msg"].replace("Input should", "it should"))
    return f"{key}: {repr(error['input'])[:60]} does not fit: {cause}. {meaning}".strip()
