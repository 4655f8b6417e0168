"""A Fourier-optics bench with a darkroom.

The names in `__all__` are the public interface, and keep working in later releases. Every
module and attribute whose name starts with an underscore is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from optisim._version import __version__ as __version__

if TYPE_CHECKING:  # for editors and type checkers, which cannot read _HOMES
    from optisim import theory as theory
    from optisim import units as units
    from optisim._core.errors import BenchWarning as BenchWarning
    from optisim._core.errors import InputError as InputError
    from optisim._core.model import Angle as Angle
    from optisim._core.model import Length as Length
    from optisim._core.model import Offset as Offset
    from optisim._design.colormap import ColormapDesign as ColormapDesign
    from optisim._design.colormap import design_colormap as design_colormap
    from optisim._design.converter import ConverterDesign as ConverterDesign
    from optisim._design.converter import design_adc as design_adc
    from optisim._design.design import Design as Design
    from optisim._design.design import design as design
    from optisim._engine.planning.sampling import Sampling as Sampling
    from optisim._input.input import Input as Input
    from optisim._input.input import Shadow as Shadow
    from optisim._optimizing.optimize import optimize as optimize
    from optisim._printing.reflectance.fit import ReflectanceFit as ReflectanceFit
    from optisim._printing.reflectance.fit import fit_reflectance as fit_reflectance
    from optisim._printing.reflectance.micrograph import measure_micrograph as measure_micrograph
    from optisim._printing.reflectance.model import ReflectanceModel as ReflectanceModel
    from optisim._printing.separations.press import separate as separate
    from optisim._printing.tone.reproduction import Tone as Tone
    from optisim._printing.tone.reproduction import tone as tone
    from optisim._running.measures import Measures as Measures
    from optisim._running.measures import measure as measure
    from optisim._running.plan import Plan as Plan
    from optisim._running.plan import plan as plan
    from optisim._running.result import Result as Result
    from optisim._running.result import load as load
    from optisim._running.run import run as run
    from optisim._running.trace import trace as trace
    from optisim._running.transfer import transfer as transfer
    from optisim._scenario.optimization import Goal as Goal
    from optisim._scenario.optimization import Optimization as Optimization
    from optisim._scenario.schema import Channel as Channel
    from optisim._scenario.schema import Output as Output
    from optisim._scenario.schema import Scenario as Scenario
    from optisim._screening.plates.screening import Screened as Screened
    from optisim._screening.plates.screening import screen as screen
    from optisim._screens.crossing import Crossed as Crossed
    from optisim._stages.custom import Developer as Developer
    from optisim._stages.custom import Element as Element
    from optisim._stages.darkroom.bleach import Bleach as Bleach
    from optisim._stages.darkroom.contact_print import ContactPrint as ContactPrint
    from optisim._stages.darkroom.converter import Converter as Converter
    from optisim._stages.darkroom.film import Film as Film
    from optisim._stages.darkroom.halftone import Halftone as Halftone
    from optisim._stages.darkroom.light_valve import LightValve as LightValve
    from optisim._stages.darkroom.paper import Paper as Paper
    from optisim._stages.darkroom.screen import Screen as Screen
    from optisim._stages.darkroom.smooth_curve import fit_film as fit_film
    from optisim._stages.darkroom.target import Target as Target
    from optisim._stages.optics.aberrations import Aberration as Aberration
    from optisim._stages.optics.anamorphic import CylindricalLens as CylindricalLens
    from optisim._stages.optics.apertures import Aperture as Aperture
    from optisim._stages.optics.beams import AiryBeam as AiryBeam
    from optisim._stages.optics.beams import BesselBeam as BesselBeam
    from optisim._stages.optics.beams import HermiteGauss as HermiteGauss
    from optisim._stages.optics.beams import LaguerreGauss as LaguerreGauss
    from optisim._stages.optics.beams import PointSource as PointSource
    from optisim._stages.optics.camera import Camera as Camera
    from optisim._stages.optics.detector import Detector as Detector
    from optisim._stages.optics.field import Field as Field
    from optisim._stages.optics.filters import HighPass as HighPass
    from optisim._stages.optics.filters import KnifeEdge as KnifeEdge
    from optisim._stages.optics.filters import Notch as Notch
    from optisim._stages.optics.filters import PhaseContrast as PhaseContrast
    from optisim._stages.optics.free_space import Propagate as Propagate
    from optisim._stages.optics.gratings import Grating as Grating
    from optisim._stages.optics.interferometer import Interferometer as Interferometer
    from optisim._stages.optics.lamp import Lamp as Lamp
    from optisim._stages.optics.lenses import Lens as Lens
    from optisim._stages.optics.lenses import ThinLens as ThinLens
    from optisim._stages.optics.lenslets import LensletArray as LensletArray
    from optisim._stages.optics.masks import Mask as Mask
    from optisim._stages.optics.objective import Objective as Objective
    from optisim._stages.optics.polarizers import Polarizer as Polarizer
    from optisim._stages.optics.polarizers import Waveplate as Waveplate
    from optisim._stages.optics.prisms import Axicon as Axicon
    from optisim._stages.optics.prisms import Wedge as Wedge
    from optisim._stages.optics.scatterers import Diffuser as Diffuser
    from optisim._stages.optics.scatterers import Dust as Dust
    from optisim._stages.optics.sources import Laser as Laser
    from optisim._stages.optics.stops import Orders as Orders
    from optisim._stages.optics.stops import Pinhole as Pinhole
    from optisim._stages.optics.stops import Slit as Slit
    from optisim._stages.optics.through_focus import ThroughFocus as ThroughFocus
    from optisim._stages.optics.turbulence import Turbulence as Turbulence
    from optisim._stages.optics.vortex import Vortex as Vortex
    from optisim._sweep.sweeping import sweep as sweep
    from optisim._validation.check import Check as Check
    from optisim._validation.check import compare as compare
    from optisim._validation.suite import validate as validate

# Names load on first use, so that `optisim --help` imports no numerical library.
_HOMES = {
    "_engine.planning.sampling": ("Sampling",),
    "_core.errors": ("BenchWarning", "InputError"),
    "_core.model": ("Angle", "Length", "Offset"),
    "_stages.darkroom.bleach": ("Bleach",),
    "_stages.darkroom.converter": ("Converter",),
    "_stages.darkroom.film": ("Film",),
    "_stages.darkroom.paper": ("Paper",),
    "_stages.darkroom.contact_print": ("ContactPrint",),
    "_stages.darkroom.smooth_curve": ("fit_film",),
    "_stages.optics.aberrations": ("Aberration",),
    "_stages.optics.apertures": ("Aperture",),
    "_stages.optics.masks": ("Mask",),
    "_stages.optics.camera": ("Camera",),
    "_stages.optics.detector": ("Detector",),
    "_stages.optics.filters": ("HighPass", "KnifeEdge", "Notch", "PhaseContrast"),
    "_stages.optics.lenses": ("Lens", "ThinLens"),
    "_stages.optics.free_space": ("Propagate",),
    "_stages.optics.scatterers": ("Diffuser", "Dust"),
    "_stages.optics.sources": ("Laser",),
    "_stages.optics.lamp": ("Lamp",),
    "_stages.optics.anamorphic": ("CylindricalLens",),
    "_stages.optics.lenslets": ("LensletArray",),
    "_stages.optics.prisms": ("Axicon", "Wedge"),
    "_stages.optics.gratings": ("Grating",),
    "_stages.optics.vortex": ("Vortex",),
    "_stages.optics.beams": (
        "AiryBeam",
        "BesselBeam",
        "HermiteGauss",
        "LaguerreGauss",
        "PointSource",
    ),
    "_stages.optics.turbulence": ("Turbulence",),
    "_stages.optics.through_focus": ("ThroughFocus",),
    "_stages.optics.interferometer": ("Interferometer",),
    "_stages.optics.polarizers": ("Polarizer", "Waveplate"),
    "_stages.optics.objective": ("Objective",),
    "_stages.darkroom.light_valve": ("LightValve",),
    "_running.measures": ("Measures", "measure"),
    "_stages.optics.stops": ("Orders", "Pinhole", "Slit"),
    "_screening.plates.screening": ("Screened", "screen"),
    "_printing.reflectance.fit": ("ReflectanceFit", "fit_reflectance"),
    "_printing.reflectance.micrograph": ("measure_micrograph",),
    "_printing.reflectance.model": ("ReflectanceModel",),
    "_printing.separations.press": ("separate",),
    "_printing.tone.reproduction": ("Tone", "tone"),
    "_stages.custom": ("Developer", "Element"),
    "_design.design": ("Design", "design"),
    "_design.colormap": ("ColormapDesign", "design_colormap"),
    "_design.converter": ("ConverterDesign", "design_adc"),
    "_input.input": ("Input", "Shadow"),
    "_running.result": ("Result", "load"),
    "_stages.optics.field": ("Field",),
    "_running.plan": ("Plan", "plan"),
    "_running.trace": ("trace",),
    "_running.run": ("run",),
    "_scenario.schema": ("Channel", "Output", "Scenario"),
    "_scenario.optimization": ("Goal", "Optimization"),
    "_optimizing.optimize": ("optimize",),
    "_running.transfer": ("transfer",),
    "_stages.darkroom.halftone": ("Halftone",),
    "_screens.crossing": ("Crossed",),
    "_stages.darkroom.screen": ("Screen",),
    "_stages.darkroom.target": ("Target",),
    "_sweep.sweeping": ("sweep",),
    "_validation.check": ("Check", "compare"),
    "_validation.suite": ("validate",),
}

__all__ = ["__version__", "theory", "units"]
__all__ += [name for names in _HOMES.values() for name in names]
__all__.sort()


def __getattr__(name: str) -> Any:
    if name in ("theory", "units"):
        return importlib.import_module(f"optisim.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"optisim.{module}"), name)
    raise AttributeError(f"module 'optisim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
