"""Imports every module that defines stages, which makes their types known to scenarios."""

import optisim._darkroom.bleach
import optisim._darkroom.converter
import optisim._darkroom.film
import optisim._darkroom.paper
import optisim._darkroom.printing
import optisim._optics.aberrations
import optisim._optics.apertures
import optisim._optics.camera
import optisim._optics.detector
import optisim._optics.filters
import optisim._optics.lenses
import optisim._optics.scatter
import optisim._optics.sources
import optisim._optics.stops
import optisim._screening.stage  # noqa: F401
