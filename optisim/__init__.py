"""A Fourier-optics bench with a darkroom.

The names in `__all__` are the public interface, and keep working in later releases. Every
module and attribute whose name starts with an underscore is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from optisim._version import __version__

if TYPE_CHECKING:
    from optisim import theory
    from optisim._bench.sampling import Sampling
    from optisim._core.errors import BenchWarning, InputError
    from optisim._core.model import Angle, Length, Offset
    from optisim._darkroom.bleach import Bleach
    from optisim._darkroom.converter import Converter
    from optisim._darkroom.film import Film
    from optisim._darkroom.paper import Paper
    from optisim._darkroom.printing import ContactPrint
    from optisim._darkroom.smooth import fit_film
    from optisim._optics.aberrations import Aberration
    from optisim._optics.apertures import Aperture, Mask
    from optisim._optics.camera import Camera
    from optisim._optics.detector import Detector
    from optisim._optics.filters import HighPass, KnifeEdge, Notch, PhaseContrast
    from optisim._optics.lenses import Lens, Propagate, ThinLens
    from optisim._optics.scatter import Diffuser, Dust
    from optisim._optics.sources import Lamp, Laser
    from optisim._optics.stops import Orders, Pinhole, Slit
    from optisim._printing.digital.screening import Screened, screen
    from optisim._printing.reflectance.fit import ReflectanceFit, fit_reflectance
    from optisim._printing.reflectance.micrograph import measure_micrograph
    from optisim._printing.reflectance.model import ReflectanceModel
    from optisim._printing.separations.press import separate
    from optisim._printing.tone.reproduction import Tone, tone
    from optisim._scenario.custom import Developer, Element
    from optisim._scenario.design import Design, design
    from optisim._scenario.input import Input, Shadow
    from optisim._scenario.result import Result, load
    from optisim._scenario.running import run
    from optisim._scenario.schema import Channel, Output, Scenario
    from optisim._scenario.transfer import transfer
    from optisim._screening.stage import Halftone
    from optisim._screens.crossing import Crossed
    from optisim._screens.screen import Screen
    from optisim._screens.target import Target
    from optisim._sweep.sweeping import sweep
    from optisim._validation.check import Check, compare
    from optisim._validation.suite import validate

# Names load on first use, so that `optisim --help` imports no numerical library.
_HOMES = {
    "_bench.sampling": ("Sampling",),
    "_core.errors": ("BenchWarning", "InputError"),
    "_darkroom.converter": ("Converter",),
    "_darkroom.bleach": ("Bleach",),
    "_darkroom.film": ("Film",),
    "_darkroom.paper": ("Paper",),
    "_screening.stage": ("Halftone",),
    "_screens.crossing": ("Crossed",),
    "_darkroom.printing": ("ContactPrint",),
    "_darkroom.smooth": ("fit_film",),
    "_optics.filters": ("HighPass", "KnifeEdge", "Notch", "PhaseContrast"),
    "_core.model": ("Angle", "Length", "Offset"),
    "_optics.aberrations": ("Aberration",),
    "_optics.apertures": ("Aperture", "Mask"),
    "_optics.camera": ("Camera",),
    "_optics.scatter": ("Diffuser", "Dust"),
    "_printing.digital.screening": ("Screened", "screen"),
    "_printing.separations.press": ("separate",),
    "_scenario.custom": ("Developer", "Element"),
    "_optics.detector": ("Detector",),
    "_optics.lenses": ("Lens", "Propagate", "ThinLens"),
    "_optics.sources": ("Lamp", "Laser"),
    "_optics.stops": ("Orders", "Pinhole", "Slit"),
    "_printing.reflectance.micrograph": ("measure_micrograph",),
    "_printing.reflectance.model": ("ReflectanceModel",),
    "_printing.reflectance.fit": ("ReflectanceFit", "fit_reflectance"),
    "_printing.tone.reproduction": ("Tone", "tone"),
    "_scenario.design": ("Design", "design"),
    "_screens.target": ("Target",),
    "_scenario.input": ("Input", "Shadow"),
    "_scenario.result": ("Result", "load"),
    "_scenario.running": ("run",),
    "_scenario.schema": ("Channel", "Output", "Scenario"),
    "_scenario.transfer": ("transfer",),
    "_screens.screen": ("Screen",),
    "_sweep.sweeping": ("sweep",),
    "_validation.check": ("Check", "compare"),
    "_validation.suite": ("validate",),
}

__all__ = [
    "Aberration",
    "Angle",
    "Aperture",
    "BenchWarning",
    "Bleach",
    "Camera",
    "Channel",
    "Check",
    "ContactPrint",
    "Converter",
    "Crossed",
    "Design",
    "Detector",
    "Developer",
    "Diffuser",
    "Dust",
    "Element",
    "Film",
    "Halftone",
    "HighPass",
    "Input",
    "InputError",
    "KnifeEdge",
    "Lamp",
    "Laser",
    "Length",
    "Lens",
    "Mask",
    "Notch",
    "Offset",
    "Orders",
    "Output",
    "Paper",
    "PhaseContrast",
    "Pinhole",
    "Propagate",
    "ReflectanceFit",
    "ReflectanceModel",
    "Result",
    "Sampling",
    "Scenario",
    "Screen",
    "Screened",
    "Shadow",
    "Slit",
    "Target",
    "ThinLens",
    "Tone",
    "__version__",
    "compare",
    "design",
    "fit_film",
    "fit_reflectance",
    "load",
    "measure_micrograph",
    "run",
    "screen",
    "separate",
    "sweep",
    "theory",
    "tone",
    "transfer",
    "validate",
]


def __getattr__(name: str) -> Any:
    if name == "theory":
        return importlib.import_module("optisim.theory")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"optisim.{module}"), name)
    raise AttributeError(f"module 'optisim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
