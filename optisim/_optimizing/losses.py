"""What the search lowers, and the figures by which a picture is judged."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._optimizing.model import Pictures

Loss = Callable[[Pictures], tuple[float, Pictures]]
"""Its value, and its gradient for each picture that counts."""


class Mismatch:
    """The mean over the channels of Σ w (s I − T)² / Σ w T² − efficiency × ln(Σ w I / light).

    I is the picture, T the target and w the region. s is the best scale, or 1 if `absolute`.
    """

    def __init__(
        self, targets: Pictures, regions: Pictures, absolute: bool, efficiency: float
    ) -> None:
        self.targets, self.regions = targets, regions
        self.absolute, self.efficiency = absolute, efficiency
        self.light = dict.fromkeys(targets, 1.0)
        """The sum of each picture that counts as all the light. It only shifts the loss."""
        for name, target in targets.items():
            if not (regions.get(name, 1.0) * target).max() > 0:
                raise InputError("the target is dark all over the region; make the two overlap")

    def __call__(self, pictures: Pictures) -> tuple[float, Pictures]:
        total, slopes, count = 0.0, {}, len(self.targets)
        for name in self.targets:
            value, slope = self._squares(name, pictures[name])
            if self.efficiency:
                weights = self.regions.get(name, 1.0)
                light = max(float((weights * pictures[name]).sum()), 1e-30 * self.light[name])
                value -= self.efficiency * math.log(light / self.light[name])
                slope -= self.efficiency / light * weights
            total, slopes[name] = total + value / count, slope / count
        return total, slopes

    def _squares(self, name: str, picture: Array) -> tuple[float, Array]:
        target, weights = self.targets[name], self.regions.get(name, 1.0)
        weighted, scale = weights * picture, 1.0
        if not self.absolute:
            scale = float(np.vdot(weighted, target) / (np.vdot(weighted, picture) or math.inf))
        residual, norm = scale * picture - target, np.vdot(weights * target, target)
        slope = weights * residual
        return float(np.vdot(slope, residual) / norm), slope * (2 * scale / norm)

    def figures(self, name: str, picture: Array) -> dict[str, float | None]:
        """Pearson's correlation, unless either is uniform, and the RMS error over the RMS."""
        picture = np.asarray(picture, float)
        weights = self.regions.get(name, np.ones(picture.shape)).ravel()
        pair = np.array([picture.ravel(), self.targets[name].ravel()])
        (own, both), (_, wanted) = np.cov(pair, aweights=weights, ddof=0)
        varies = min(own / (pair[0].max() ** 2 or 1), wanted / pair[1].max() ** 2) > 1e-20
        return {
            "correlation": float(both / math.sqrt(own) / math.sqrt(wanted)) if varies else None,
            "error": math.sqrt(self._squares(name, picture)[0]),
        }


def own_loss(function: Callable[[Any], Any], channels: list[str]) -> Loss:
    """A user's. With several channels it takes and gives dictionaries."""
    if not callable(function):
        raise InputError(f"loss: a {type(function).__name__} is no function; give one")

    def loss(pictures: Pictures) -> tuple[float, Pictures]:
        own = {name: np.array(picture, float) for name, picture in pictures.items()}
        answer = function(own if len(channels) > 1 else own[channels[0]])
        try:
            value, given = answer
            given = given if len(channels) > 1 else {channels[0]: given}
            value, slopes = float(value), {k: np.asarray(v, float) for k, v in given.items()}
        except (TypeError, ValueError, AttributeError):
            what = "a dictionary of them by channel" if len(channels) > 1 else "an array"
            raise InputError(
                f"the loss must return (value, d value / d intensity): a number and {what}"
            ) from None
        if not math.isfinite(value):
            raise InputError(
                f"the loss returned {'NaN' if math.isnan(value) else value}; make it finite for "
                "any intensity, also where that is 0"
            )
        for name, slope in slopes.items():
            if name not in pictures or slope.shape != pictures[name].shape:
                shapes = ", ".join(f"{k} has {v.shape}" for k, v in pictures.items())
                raise InputError(
                    f"the loss returned a gradient of the shape {slope.shape} for {name}; give "
                    f"one of the intensity's shape: {shapes}"
                )
            if not np.isfinite(slope).all():
                raise InputError(
                    "the loss returned a gradient with NaN or infinite values; make it finite, "
                    "also where the intensity is 0"
                )
        return value, slopes

    return loss
