"""From an error's message to the control that it concerns."""

import re
from collections.abc import Iterator
from typing import Any, TypeVar

from optisim._core.stage_list import MOST_STAGES
from optisim._engine.walk import labels
from optisim._live.messages import Refusal

_BY_NUMBER = re.compile(r"(?:channel (?:'([^']*)'|\d+): )?stage (\d+)(?: \([^)]*\))?: ")
_IN_ARM = re.compile(r"arms: arm (\d+): stage (\d+)(?: \([^)]*\))?: ")
_BY_LABEL = re.compile(r"stage '([^']+)'[:,]? ")
_BY_TABLE = re.compile(r"\[?(input|sampling|output|optimize)\]?(?:: |\.)")
_PATH = re.compile(r"(?:[a-z_][\w.]*: )*")
_NAMED = re.compile(r"(?:unknown key|the key) '(\w+)'")

_T = TypeVar("_T")
_Labelled = tuple[str, Any]
"""A stage's label and its table."""


def refusal_of(message: str, tables: Any) -> Refusal:
    """Messages begin with their place, as in "channel 'red': stage 2 (pinhole): order: "."""
    found: _Labelled | None = None
    if place := _BY_NUMBER.match(message):
        found = _numbered(_channels(tables).get(place[1] or "", []), place[2])
        while found and (inner := _IN_ARM.match(message, place.end())):
            arm = _numbered(_arms(*found), inner[1])
            found, place = _numbered(arm or [], inner[2]), inner
    elif place := _BY_LABEL.search(message):
        while inner := _BY_LABEL.match(message, place.end()):
            place = inner
        stages = (own for row in _channels(tables).values() for own in _with_arms(row))
        found = place[1], dict(stages).get(place[1])
    elif place := _BY_TABLE.match(message):
        found = place[1], tables.get(place[1]) if isinstance(tables, dict) else None
    if not place or not found:
        return Refusal(message)
    return Refusal(message, found[0], _key(message[place.end() :], found[1]))


def _numbered(entries: list[_T], number: str) -> _T | None:
    return dict(enumerate(entries, 1)).get(int(number))


def _listed(entries: Any) -> list[Any]:
    """What the page sent may be of any shape."""
    return entries[:MOST_STAGES] if isinstance(entries, list) else []


def _tables(entries: Any) -> list[dict[str, Any]]:
    return [entry if isinstance(entry, dict) else {} for entry in _listed(entries)]


def _labelled(entries: Any, prefix: str) -> list[_Labelled]:
    stages = _tables(entries)
    names = [str(stage.get("name") or stage.get("type")) for stage in stages]
    return list(zip(labels(names, prefix), stages, strict=True))


def _channels(tables: Any) -> dict[str, list[_Labelled]]:
    """The stages of each channel, and under "" the shared ones."""
    top = tables if isinstance(tables, dict) else {}
    named = {str(own.get("name")): own.get("stage") for own in _tables(top.get("channel"))}
    channels = {name: _labelled(stages, f"{name}.") for name, stages in named.items()}
    return channels | {"": _labelled(top.get("stage"), "")}


def _arms(label: str, stage: Any) -> list[list[_Labelled]]:
    arms = enumerate(_listed(stage.get("arms")), 1)
    return [_labelled(arm, f"{label}.{number}.") for number, arm in arms]


def _with_arms(stages: list[_Labelled]) -> Iterator[_Labelled]:
    for stage in stages:
        yield stage
        for arm in _arms(*stage):
            yield from _with_arms(arm)


def _key(cause: str, table: Any) -> str | None:
    """The keys in front of the cause, and then the first that it mentions; dotted."""
    front = _PATH.match(cause)
    assert front
    path = []
    for key in re.findall(r"\w+", front[0]):
        if not isinstance(table, dict) or key not in table:
            break
        path.append(key)
        table = table[key]
    if isinstance(table, dict):
        rest = cause[front.end() :]
        words = (word for word in re.findall(r"\w+", rest) if word in table)
        quoted = (key for key, value in table.items() if cause.startswith(f"{value}: "))
        mentioned = [word for word in (*quoted, *words) if word not in ("type", "name")]
        path += [named[1]] if (named := _NAMED.match(rest)) else mentioned[:1]
    return ".".join(path) or None
