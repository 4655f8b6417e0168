"""Masks of arrays whose values differ from wavelength to wavelength."""

from collections.abc import Callable
from dataclasses import dataclass, fields

from optisim._engine.masks.mask import Mask
from optisim._engine.masks.mosaic import Mosaic
from optisim._engine.masks.samples import Samples


@dataclass(frozen=True, eq=False, kw_only=True)
class _Tunable(Mask):
    at: Callable[[float], Mask]

    def tuned(self, wavelength: float) -> Mask:
        return self.at(wavelength)


@dataclass(frozen=True, kw_only=True)
class _TunableMosaic(_Tunable, Mosaic): ...


@dataclass(frozen=True, eq=False, kw_only=True)
class _TunableSamples(_Tunable, Samples): ...


def tunable(at: Callable[[float], Mosaic | Samples], wavelength: float) -> Mask:
    """Until it is tuned it is the mask at this wavelength."""
    mask = at(wavelength)
    kind = _TunableMosaic if isinstance(mask, Mosaic) else _TunableSamples
    return kind(**{own.name: getattr(mask, own.name) for own in fields(mask)}, at=at)
