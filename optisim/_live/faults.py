"""From an error's message to the control that it concerns."""

import re
from typing import Any

from optisim._core.stage_list import MOST_STAGES
from optisim._engine.walk import labels
from optisim._live.messages import Refusal

_BY_NUMBER = re.compile(r"(?:channel (?:'([^']*)'|\d+): )?stage (\d+)(?: \([^)]*\))?: ")
_BY_LABEL = re.compile(r"stage '([^']+)'[:,]? ")
_BY_TABLE = re.compile(r"\[?(input|sampling|output|optimize)\]?(?:: |\.)")
_PATH = re.compile(r"(?:[a-z_][\w.]*: )*")
_NAMED = re.compile(r"(?:unknown key|the key) '(\w+)'")


def refusal_of(message: str, tables: Any) -> Refusal:
    """Messages begin with their place, as in "channel 'red': stage 2 (pinhole): order: "."""
    label: str | None = None
    if place := _BY_NUMBER.match(message):
        stages = _stages(tables, place[1] or "")
        label = dict(enumerate(stages, 1)).get(int(place[2]))
    elif place := _BY_LABEL.search(message):
        label, stages = place[1], _stages(tables, place[1].rpartition(".")[0])
    elif place := _BY_TABLE.match(message):
        label, stages = place[1], tables if isinstance(tables, dict) else {}
    if not place or not label:
        return Refusal(message)
    return Refusal(message, label, _key(message[place.end() :], stages.get(label)))


def _listed(table: Any, key: str) -> list[dict[str, Any]]:
    """The tables under a key. What the page sent may be of any shape."""
    entries = table.get(key) if isinstance(table, dict) else None
    entries = entries[:MOST_STAGES] if isinstance(entries, list) else []
    return [entry if isinstance(entry, dict) else {} for entry in entries]


def _stages(tables: Any, channel: str) -> dict[str, Any]:
    """By label, the stages of a channel, or with "" the shared ones."""
    if channel:
        tables = next((c for c in _listed(tables, "channel") if c.get("name") == channel), None)
    stages = _listed(tables, "stage")
    names = [str(stage.get("name") or stage.get("type")) for stage in stages]
    return dict(zip(labels(names, channel and f"{channel}."), stages, strict=True))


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
