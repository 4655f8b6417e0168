"""The transfer curves, and the grey-to-colour scales, that stand beside a gallery's panels."""

from dataclasses import dataclass, field

import numpy as np
from gallery_panels import colour_groups

import optisim
from optisim._core.grid import Array
from optisim._engine.observers.color import into_gamut, tinted
from optisim._report.palettes import of_wavelength
from optisim._report.stations import bench_of, has_fringes
from optisim._scenario.transfer import dense_levels, seconds_a_level, thresholds_of

INKS = ("#1f5fbf", "#e0700f", "#1a9850", "#b5309a")
LEVELS = 401
PATIENCE = 10.0
"""Estimated seconds for one bench's curves. A slow bench gets fewer levels."""
UNLIKE = 12
"""Curves whose peaks differ by more than this get a plot each."""
FEW_GREYS = 32
"""A picture with no more, such as a step tablet, has them marked on its curves."""


@dataclass(frozen=True)
class Curve:
    name: str
    values: Array
    ink: str = INKS[0]
    dashed: bool = False


@dataclass(frozen=True)
class Plot:
    quantity: str
    curves: list[Curve]
    threshold: float | None = None
    """A comparator's level."""


@dataclass
class Transfer:
    levels: Array
    logarithmic: bool
    marked: Array
    """Which of the levels are the picture's own."""
    plots: list[Plot] = field(default_factory=list)
    scales: dict[str, Array] = field(default_factory=dict)
    """Linear sRGB at each level."""


def transfer_for(bench: optisim.Scenario, result: optisim.Result) -> Transfer | None:
    """None where a channel has no curve, or the bench gives every uniform picture one output."""
    channels = result.record["channels"]
    if bench.input is None or any(f["plane"] == "Fourier" or "z" in f for f in channels.values()):
        return None
    if any(map(has_fringes, map(bench_of(result).path, channels))):
        return None
    found = _levels(bench, result["input/transmittance"])
    columns = optisim.transfer(bench, found.levels)
    if all(np.ptp(columns[name]) <= 1e-3 * columns[name].max() for name in channels):
        return None
    if "color/rgb" in result:
        found.plots = [_colour_plot(bench, columns, channels)]
        found.scales = _scales(bench, columns, result)
    elif "code/value" in result:
        found.plots = [
            Plot(name, [Curve(name, columns[name])], level)
            for name, level in zip(bench._paths, thresholds_of(bench), strict=True)
        ]
    else:
        found.plots = _channel_plots(bench, columns)
    if "code" in columns:
        found.plots.insert(0, Plot("code", [Curve("code", columns["code"], INKS[1])]))
    return found


def _levels(bench: optisim.Scenario, picture: Array) -> Transfer:
    """Film answers to the logarithm of the level, and the rest to the level itself."""
    count = int(np.clip(PATIENCE / seconds_a_level(bench), 17, LEVELS))
    film = any(isinstance(steps[0].stage, optisim.ContactPrint) for steps in bench._paths.values())
    levels = np.linspace(0, 1, count)
    if film:
        levels = np.geomspace(dense_levels(bench, least=1)[0], 1, count)
    greys = np.unique(picture).astype(float)
    greys = greys[greys >= levels[0]] if greys.size <= FEW_GREYS else greys[:0]
    levels = np.union1d(levels, greys)
    return Transfer(levels, film, np.flatnonzero(np.isin(levels, greys)))


def _channel_plots(bench: optisim.Scenario, columns: dict[str, Array]) -> list[Plot]:
    names = list(bench._paths)
    peaks = [columns[name].max() for name in names]
    if len(names) > len(INKS) or max(peaks) > UNLIKE * min(peaks):
        return [Plot(name, [Curve(name, columns[name])]) for name in names]
    meanings = {optisim.Paper: "reflectance", optisim.Converter: "decoded"}
    ends = {meanings.get(type(steps[-1].stage), "intensity") for steps in bench._paths.values()}
    curves = [Curve(name, columns[name], ink) for name, ink in zip(names, INKS, strict=False)]
    return [Plot(" or ".join(sorted(ends)), curves)]


def _colour_plot(bench: optisim.Scenario, columns: dict[str, Array], channels: dict) -> Plot:
    """The first picture's channels are solid lines, and any others dashed."""
    first, *_ = colour_groups(bench).values()
    curves = [
        Curve(
            name,
            columns[name] / (columns[name].max() or 1),
            of_wavelength(channels[name]["wavelength"]),
            dashed=name not in first,
        )
        for name in bench._paths
    ]
    return Plot("intensity / peak", curves)


def _scales(
    bench: optisim.Scenario, columns: dict[str, Array], result: optisim.Result
) -> dict[str, Array]:
    """As bright as in the picture, whose brightest pixel may set the white. A lamp's band is
    taken at its mean wavelength."""
    weights = dict(zip(bench._paths, bench.output.weights or [1] * len(bench._paths), strict=True))

    def light(name: str) -> Array:
        both = np.concatenate([columns[name], result.intensity(name).ravel()])
        return tinted(both[None], result.record["channels"][name]["wavelength"], weights[name])

    groups, count = colour_groups(bench), columns["input"].size
    scales = {"grey": np.repeat(columns["input"][:, None], 3, axis=1)}
    for label, names in groups.items():
        rgb = into_gamut(sum(map(light, names)), fixed := bench.output.full_scale)[0]
        scales[label] = np.minimum(rgb[:count] / (1 if fixed else rgb[count:].max()), 1)
    return scales
