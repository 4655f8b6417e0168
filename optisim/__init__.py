"""A Fourier-optics bench with a darkroom.

The names in `__all__` are the public interface, and keep working in later releases. Every
module and attribute whose name starts with an underscore is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from optisim._version import __version__ as __version__

if TYPE_CHECKING:  # for editors and type checkers, which cannot read _HOMES
    from optisim import theory as theory
    from optisim._bench.sampling import Sampling as Sampling
    from optisim._core.errors import BenchWarning as BenchWarning
    from optisim._core.errors import InputError as InputError
    from optisim._core.model import Angle as Angle
    from optisim._core.model import Length as Length
    from optisim._core.model import Offset as Offset
    from optisim._darkroom.bleach import Bleach as Bleach
    from optisim._darkroom.converter import Converter as Converter
    from optisim._darkroom.film import Film as Film
    from optisim._darkroom.paper import Paper as Paper
    from optisim._darkroom.printing import ContactPrint as ContactPrint
    from optisim._darkroom.smooth import fit_film as fit_film
    from optisim._optics.aberrations import Aberration as Aberration
    from optisim._optics.apertures import Aperture as Aperture
    from optisim._optics.apertures import Mask as Mask
    from optisim._optics.camera import Camera as Camera
    from optisim._optics.detector import Detector as Detector
    from optisim._optics.filters import HighPass as HighPass
    from optisim._optics.filters import KnifeEdge as KnifeEdge
    from optisim._optics.filters import Notch as Notch
    from optisim._optics.filters import PhaseContrast as PhaseContrast
    from optisim._optics.lenses import Lens as Lens
    from optisim._optics.lenses import Propagate as Propagate
    from optisim._optics.lenses import ThinLens as ThinLens
    from optisim._optics.scatter import Diffuser as Diffuser
    from optisim._optics.scatter import Dust as Dust
    from optisim._optics.sources import Lamp as Lamp
    from optisim._optics.sources import Laser as Laser
    from optisim._optics.stops import Orders as Orders
    from optisim._optics.stops import Pinhole as Pinhole
    from optisim._optics.stops import Slit as Slit
    from optisim._printing.digital.screening import Screened as Screened
    from optisim._printing.digital.screening import screen as screen
    from optisim._printing.reflectance.fit import ReflectanceFit as ReflectanceFit
    from optisim._printing.reflectance.fit import fit_reflectance as fit_reflectance
    from optisim._printing.reflectance.micrograph import measure_micrograph as measure_micrograph
    from optisim._printing.reflectance.model import ReflectanceModel as ReflectanceModel
    from optisim._printing.separations.press import separate as separate
    from optisim._printing.tone.reproduction import Tone as Tone
    from optisim._printing.tone.reproduction import tone as tone
    from optisim._scenario.custom import Developer as Developer
    from optisim._scenario.custom import Element as Element
    from optisim._scenario.design import Design as Design
    from optisim._scenario.design import design as design
    from optisim._scenario.input import Input as Input
    from optisim._scenario.input import Shadow as Shadow
    from optisim._scenario.result import Result as Result
    from optisim._scenario.result import load as load
    from optisim._scenario.running import run as run
    from optisim._scenario.schema import Channel as Channel
    from optisim._scenario.schema import Output as Output
    from optisim._scenario.schema import Scenario as Scenario
    from optisim._scenario.transfer import transfer as transfer
    from optisim._screening.stage import Halftone as Halftone
    from optisim._screens.crossing import Crossed as Crossed
    from optisim._screens.screen import Screen as Screen
    from optisim._screens.target import Target as Target
    from optisim._sweep.sweeping import sweep as sweep
    from optisim._validation.check import Check as Check
    from optisim._validation.check import compare as compare
    from optisim._validation.suite import validate as validate

# Names load on first use, so that `optisim --help` imports no numerical library.
_HOMES = {
    "_bench.sampling": ("Sampling",),
    "_core.errors": ("BenchWarning", "InputError"),
    "_core.model": ("Angle", "Length", "Offset"),
    "_darkroom.bleach": ("Bleach",),
    "_darkroom.converter": ("Converter",),
    "_darkroom.film": ("Film",),
    "_darkroom.paper": ("Paper",),
    "_darkroom.printing": ("ContactPrint",),
    "_darkroom.smooth": ("fit_film",),
    "_optics.aberrations": ("Aberration",),
    "_optics.apertures": ("Aperture", "Mask"),
    "_optics.camera": ("Camera",),
    "_optics.detector": ("Detector",),
    "_optics.filters": ("HighPass", "KnifeEdge", "Notch", "PhaseContrast"),
    "_optics.lenses": ("Lens", "Propagate", "ThinLens"),
    "_optics.scatter": ("Diffuser", "Dust"),
    "_optics.sources": ("Lamp", "Laser"),
    "_optics.stops": ("Orders", "Pinhole", "Slit"),
    "_printing.digital.screening": ("Screened", "screen"),
    "_printing.reflectance.fit": ("ReflectanceFit", "fit_reflectance"),
    "_printing.reflectance.micrograph": ("measure_micrograph",),
    "_printing.reflectance.model": ("ReflectanceModel",),
    "_printing.separations.press": ("separate",),
    "_printing.tone.reproduction": ("Tone", "tone"),
    "_scenario.custom": ("Developer", "Element"),
    "_scenario.design": ("Design", "design"),
    "_scenario.input": ("Input", "Shadow"),
    "_scenario.result": ("Result", "load"),
    "_scenario.running": ("run",),
    "_scenario.schema": ("Channel", "Output", "Scenario"),
    "_scenario.transfer": ("transfer",),
    "_screening.stage": ("Halftone",),
    "_screens.crossing": ("Crossed",),
    "_screens.screen": ("Screen",),
    "_screens.target": ("Target",),
    "_sweep.sweeping": ("sweep",),
    "_validation.check": ("Check", "compare"),
    "_validation.suite": ("validate",),
}

__all__ = ["__version__", "theory"]
__all__ += [name for names in _HOMES.values() for name in names]
__all__.sort()


def __getattr__(name: str) -> Any:
    if name == "theory":
        return importlib.import_module("optisim.theory")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"optisim.{module}"), name)
    raise AttributeError(f"module 'optisim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
