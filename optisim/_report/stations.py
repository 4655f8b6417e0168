"""The bench as a result's scenario describes it. It needs no stage's class, and no file."""

import tomllib
from dataclasses import dataclass
from typing import Any

from optisim._bench.walk import labels
from optisim._core.errors import InputError
from optisim._core.units import parse
from optisim._report import palettes

SOURCES = ("laser", "lamp")
ENDS = ("detector", "camera", "converter", "paper")
_WHITE = "#e0b341"
_NARROW_BAND = 120e-9


@dataclass(frozen=True)
class Station:
    label: str
    type: str
    keys: dict[str, Any]
    beam: str | None = None
    """The colour of the light that leaves it, if any does."""
    lenses: int = 0
    """How many Fourier lenses that light has passed."""
    defocus: float = 0.0
    """How far it has gone from their focal plane."""

    @property
    def focused(self) -> bool:
        return self.lenses % 2 == 1

    @property
    def in_fourier_plane(self) -> bool:
        return self.focused and abs(self.defocus) < 1e-12


@dataclass(frozen=True)
class Bench:
    shared: list[Station]
    """From the picture on."""
    channels: dict[str, list[Station]]
    """Empty if the scenario names none."""
    tables: dict[str, Any]

    def path(self, channel: str) -> list[Station]:
        return self.shared + self.channels.get(channel, [])


def read_bench(scenario: str) -> Bench:
    tables = tomllib.loads(scenario)
    picture = Station("input", "input", tables["input"])
    shared = [picture, *_stations(tables.get("stage", []), "", picture)]
    channels = {
        channel["name"]: _stations(channel.get("stage", []), f"{channel['name']}.", shared[-1])
        for channel in tables.get("channel", [])
    }
    return Bench(shared, channels, tables)


def _stations(stages: list[dict[str, Any]], prefix: str, last: Station) -> list[Station]:
    stations = []
    names = [str(keys.get("name", keys["type"])) for keys in stages]
    for label, keys in zip(labels(names, prefix), stages, strict=True):
        kind, beam, lenses, defocus = str(keys["type"]), last.beam, last.lenses, last.defocus
        if kind in SOURCES or kind in ENDS:
            beam, lenses, defocus = _colour(keys) if kind in SOURCES else None, 0, 0.0
        elif kind == "lens":
            lenses, defocus = lenses + 1, 0.0
        elif kind == "propagate":
            defocus += parse(keys["distance"], "length")
        stations.append(last := Station(label, kind, keys, beam, lenses, defocus))
    return stations


def _colour(source: dict[str, Any]) -> str:
    try:
        band = [parse(text, "length") for text in source.get("band") or [source["wavelength"]]]
    except (InputError, KeyError):
        return _WHITE
    wide = max(band) - min(band) > _NARROW_BAND
    return _WHITE if wide else palettes.of_wavelength(sum(band) / len(band))
