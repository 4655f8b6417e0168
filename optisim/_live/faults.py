"""From an error's message to the control that it concerns."""

import re
from typing import Any

from optisim._engine.walk import labels
from optisim._live.messages import Refusal

_BY_NUMBER = re.compile(r"(?:channel (?:'([^']*)'|\d+): )?stage (\d+)(?: \([^)]*\))?: ")
_BY_LABEL = re.compile(r"stage '([^']+)'[:,]? ")
_BY_TABLE = re.compile(r"\[?(input|sampling|output|optimize)\]?(?:: |\.)")
_PATH = re.compile(r"(?:[a-z_][\w.]*: )*")
_NAMED = re.compile(r"(?:unknown key|the key) '(\w+)'")


def refusal_of(message: str, tables: Any) -> Refusal:
    """Messages begin with their place, as in "channel 'red': stage 2 (pinhole): order: "."""
    stages, label = _stages(tables), None
    if place := _BY_NUMBER.match(message):
        own = [name for name in stages if name.rpartition(".")[0] == (place[1] or "")]
        label = dict(enumerate(own, 1)).get(int(place[2]))
    elif place := _BY_LABEL.search(message):
        label = place[1]
    elif place := _BY_TABLE.match(message):
        label = place[1]
        stages = {label: tables.get(label) if isinstance(tables, dict) else None}
    if not place or not label:
        return Refusal(message)
    return Refusal(message, label, _key(message[place.end() :], stages.get(label)))


def _stages(tables: Any) -> dict[str, Any]:
    """By label. The tables may be of any shape."""

    def listed(table: Any, key: str) -> list[dict[str, Any]]:
        entries = table.get(key) if isinstance(table, dict) else None
        return [e if isinstance(e, dict) else {} for e in entries] if type(entries) is list else []

    found: dict[str, Any] = {}
    channels = [(f"{channel.get('name')}.", channel) for channel in listed(tables, "channel")]
    for prefix, owner in [("", tables), *channels]:
        stages = listed(owner, "stage")
        names = [str(stage.get("name") or stage.get("type")) for stage in stages]
        found |= zip(labels(names, prefix), stages, strict=True)
    return found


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
        mentioned = [word for word in words if word not in ("type", "name")]
        path += [named[1]] if (named := _NAMED.match(rest)) else mentioned[:1]
    return ".".join(path) or None
