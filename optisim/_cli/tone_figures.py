"""Figures 5 to 11 of Liu and Karim (1981), simulated, with the closed forms as dots."""

import typing
from pathlib import Path
from typing import Any

import numpy as np

from optisim._cli.plots import figure
from optisim._printing.tone.reproduction import ProfileName, tone
from optisim._screens.profiles import Pattern, named_profile
from optisim.theory._tone import ToneCell

_T_MAX = 0.912
_PROFILES: dict[ProfileName, float] = {
    "sinusoidal": 0,
    "exponential": 0.01,
    "logarithmic": 0,
    "linear": 0,
}
"""With their T_min, in the order of figures 8 to 11."""
_ORIGINALS = np.linspace(0, 1, 201)
_DOTTED = _ORIGINALS[5::10]


def draw_figures(path: Path) -> None:
    with figure(path, 2, 4, (17, 8.6)) as (misses, areas, profiles, exact, *curves):
        _family(misses, "linear", (1e-9, 0.1, 0.2, 0.4, 0.6, 0.8, 1), less=1)
        misses.set(ylabel="tone − original", title="Figure 5: linear line cell, T from 0 to 1")
        _areas(areas)
        x = np.linspace(0, 0.5, 401)
        for number, ((name, t_min), ax) in enumerate(zip(_PROFILES.items(), curves, strict=True)):
            profiles.plot(x, named_profile(name, t_min, 1)(1 - 2 * x), label=name)
            _family(ax, name, (0.02, 0.05, 0.1, 0.2, 0.4, 0.6), less=0)
            ax.set(ylabel="tone", title=f"Figure {8 + number}: {name} line cell")
        designed = tone(profile="exact", t_min=0.01)
        profiles.plot(x, 10.0 ** -designed._steps.at(1 - 2 * x), "k:", label="exact")
        profiles.set(
            xlabel="position (periods)", ylabel="transmittance", title="Figure 7: profiles"
        )
        profiles.legend(fontsize=8)
        for found in (*(tone(profile=name, t_min=t) for name, t in _PROFILES.items()), designed):
            label = f"{found.profile}: {found.threshold:.3f}, A = {found.error_area:.3f}"
            style = "k:" if found is designed else "-"
            exact.plot(_ORIGINALS, found.curve(_ORIGINALS), style, label=label)
        exact.set(xlabel="original", ylabel="tone", title="Each profile at its optimum threshold")
        exact.legend(fontsize=8)


def _family(ax: Any, profile: ProfileName, thresholds: tuple[float, ...], less: int) -> None:
    """Tone curves of a line cell, less this many times the original."""
    t_min = _PROFILES[profile]
    ax.plot([0, 1], [0, 1 - less], "k--", linewidth=1)
    for threshold in thresholds:
        simulated = tone(profile=profile, t_min=t_min, threshold=threshold).curve(_ORIGINALS)
        (line,) = ax.plot(_ORIGINALS, simulated - less * _ORIGINALS, label=f"{threshold:.2f}")
        expected = ToneCell("line", t_min, 1, profile).curve(_DOTTED, threshold)
        ax.plot(_DOTTED, expected - less * _DOTTED, ".", color=line.get_color())
    ax.set_xlabel("original")
    ax.legend(title="threshold", fontsize=8, title_fontsize=8)


def _areas(ax: Any) -> None:
    t_mins = np.linspace(0, 0.6, 31).tolist()
    for shape in typing.get_args(Pattern):
        cells = [tone(shape, t_max=_T_MAX, t_min=t_min) for t_min in t_mins]
        best = tone(shape, t_max=_T_MAX)
        label = f"{shape}: {best.error_area:.4f} at {best.t_min:.3f}"
        (line,) = ax.plot(t_mins, [cell.error_area for cell in cells], label=label)
        expected = [cell.closed_form["error_area"] for cell in cells if cell.closed_form]
        ax.plot(t_mins, expected, ".", color=line.get_color())
    ax.set(xlabel="T_min", ylabel="A at the optimum threshold", title=f"Figure 6: T_max = {_T_MAX}")
    ax.legend(title="least A", fontsize=8, title_fontsize=8)
