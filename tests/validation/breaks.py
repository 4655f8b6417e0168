"""Faults that validation must notice, each with the checks that it makes fail.

Every check needs one: add a part of its name to a fault here, or add a fault. `*` in a name
stands for any text. `make breaks` tries them all.
"""

import itertools
import math
from dataclasses import replace

import numpy as np
from validation.faults import Break, arguments, instead, keys, left_out, result, table, times
from validation.optics import (
    beams,
    gradients,
    incoherent,
    interference,
    objective,
    polarization,
    thin_elements,
    through_focus,
)

import optisim as o
from optisim._core.picture import Picture
from optisim._design import curves, problem, synthesis
from optisim._engine.film.sheets import Exposure
from optisim._printing.reflectance import fit, micrograph, model
from optisim._printing.tone.design import exact_cell
from optisim._printing.tone.dot_gain import NO_GAIN
from optisim._printing.tone.process import Process
from optisim._screening.methods import make_screener
from optisim._screens import profiles
from optisim._screens.cell import Cell
from optisim._stages.darkroom.screen import Screen
from optisim._validation import tones
from optisim.theory import _digital, _reflectance
from optisim.theory._tone import ToneCell


def _relaid(change):
    """Every screen is laid out as `change` makes of its layout."""
    return result((Screen, "_layout"), change)


def _from_one_side(layout):
    return replace(layout, cell=Cell(np.sort(layout.cell.densities), layout.cell.widths))


def _mirrored(layout):
    cell = layout.cell
    return replace(layout, cell=Cell(cell.densities[:, ::-1], cell.widths[::-1], cell.heights))


def _bars_only(layout):
    cell = layout.cell
    return replace(layout, cell=Cell(cell.densities.min(axis=0) + 0 * cell.densities, cell.widths))


def _copy_in_proportion(apply, printing, plane, label):
    """The second exposure goes by the first film's amplitude, where its intensity belongs."""
    if not isinstance(plane, Picture):
        plane = replace(plane, intensity=plane.amplitude)
    return apply(printing, plane, label)


def _copy_cut_short(apply, film, plane, label):
    """A copy, of D_max = 0.2, gets no more light than saturates it."""
    part = min(10 ** (film.d_sat / film.gamma - 0.2), 1)
    return apply(film, Exposure(plane.exposure.then(lambda e: part * e, part)), label)


def _rayleigh(apply, laser, film, label):
    gain = (632.8e-9 / laser.wavelength) ** 2
    film = replace(film, amplitude=film.amplitude.then(lambda a: gain * a, gain))
    return apply(laser, film, label)


def _wandering():
    turns = itertools.count()
    return _relaid(lambda layout: layout.moved(0.03 * layout.period * next(turns), 0))


def _optimum(shape, low, high=1, profile="linear"):
    cell = ToneCell(shape, low, high, profile)
    return cell.optimum(), cell.error_area(cell.optimum())


def _narrower(draft):
    widths = 0.95 * draft.widths
    return replace(draft, widths=np.append(widths[:-1], widths[-1] + 0.05))


def _on_harder_film(given):
    return replace(given, response=problem.Response([o.Film(gamma=8, d_sat=3)]))


def _heavier(plate):
    return replace(plate, coverage=np.minimum(plate.coverage * 1.005, 65535).astype(np.uint16))


def _method(old, new):
    return arguments(make_screener, method=lambda method: new if method == old else method)


_ONE_FILM = ("figure 4-7", "figure 4-8", "figures 4-9 and 4-10", "figure 4-11")
_TWO_FILMS = ("figure 4-1[5-9]", "figure 4-2[01]", "4.55: a first", "4.41: ")

DARKROOM = [
    Break(
        "a screen's densities are 5% too high",
        _relaid(lambda s: replace(s, cell=Cell(1.05 * s.cell.densities, s.cell.widths))),
        "2.41: ", "2.43: ", "2.46: ", "2.48: ", "section 2.4", "100 bars", "6.8: ",
        "bundled equidensitometry", "bundled adc", "a linear cell on the 4f bench",
    ),
    Break(
        "a cell is mirrored",
        _relaid(_mirrored),
        "2.32: ", "section 2.2", "5.6: amplitude", "section 4.1", "orders: vector sum",
    ),
    Break(
        "a cell's bars are sorted by density",
        _relaid(_from_one_side),
        "2.10, 2.11", "2.39, 2.40", "5.6: vector sum", "4.11: ", "2.40 as printed",
    ),
    Break("dots are laid as bars", _relaid(_bars_only), "2.43: ", "2.44: ", "2.45: ", "2.21 to "),
    Break(
        "a screen lies half a period aside",
        _relaid(lambda layout: layout.moved(layout.period / 2, 0)),
        "6.9 as printed",
    ),
    Break(
        "a screen is not turned",
        keys(Screen, angle=0.0),
        "bars at 45 degrees", "Demichel", "two screens beat",
    ),
    Break("a screen is not moved", keys(Screen, offset=None), "an offset slides"),
    Break("the screen slips between plates", _wandering(), "dot lies on dot"),
    Break("a screen has no noise", keys(Screen, noise=None), "density noise"),
    Break("the writing spot is 2% too wide", keys(Screen, spot=times(1.02)), "the writing spot"),
    Break(
        "crossed screens take the greater density, not the sum",
        instead(
            (o.Crossed, "_product"),
            lambda _, crossed, cell: Cell(np.maximum(cell.densities, cell.densities.T)),
        ),
        "Liu 29",
    ),
    Break("there is no flash", keys(o.ContactPrint, flash=None), "flash and bump"),
    Break("there is no bump", keys(o.ContactPrint, bump=None), "flash and bump"),
    Break("the gap is 1% too wide", keys(o.ContactPrint, gap=times(1.01)), "across a gap"),
    Break("the lamp is 2% wider", keys(o.ContactPrint, lamp_angle=times(1.02)), "penumbra"),
    Break(
        "a copy is exposed by amplitude",
        instead((o.ContactPrint, "_apply"), _copy_in_proportion),
        *_TWO_FILMS,
    ),
    Break(
        "a copy is exposed only to saturation",
        instead((o.Film, "_apply"), _copy_cut_short),
        "4.56 as printed",
    ),
    Break(
        "gamma is 10% too high",
        keys(o.Film, gamma=times(1.1)),
        *_ONE_FILM, "figure 4-18", "4.11: ", "figure 6-[2-5]", "tone, soft film",
    ),
    Break(
        "film saturates 5% too late",
        keys(o.Film, d_sat=times(1.05)),
        "figure 4-8", "figure 4-12", "figure 4-19", "4.55: a first",
    ),
    Break(
        "opaque film leaks at density 4",
        keys(o.Film, d_sat=lambda d_sat: min(d_sat, 4)),
        "2.42: ", "2.59, ", "Liu 15", "bundled level_slice", "bundled second_order",
        "bundled quantizer",
    ),
    Break("film has no toe", keys(o.Film, toe=None), "toe and shoulder"),
    Break("film has no shoulder", keys(o.Film, shoulder=None), "toe and shoulder"),
    Break(
        "a measured curve is read 0.01 decades aside",
        arguments((o.Film, "_image_density"), exposure=times(10**0.01)),
        "a measured curve",
    ),
    Break("a curve's points are joined, not fitted", keys(o.Film, _fit=None), "a fitted curve"),
    Break("relief advances the light", keys(o.Film, relief=times(-1)), "relief phase"),
    Break("the emulsion spreads 2% too far", keys(o.Film, spread=times(1.02)), "Frieser"),
    Break("grain is four times too coarse", keys(o.Film, grain_size=times(4)), "Selwyn"),
    Break(
        "the bleach delays 2% too much",
        keys(o.Bleach, phase=times(1.02)),
        "6.8: ", "6.9: ", "section 6.2",
    ),
    Break("the bleach advances", keys(o.Bleach, phase=times(-1)), "6.8, 6.9: ", "section 6.2"),
    Break("the bleach leaves no density", keys(o.Bleach, residual=0.0), "residual density"),
]  # fmt: skip

OPTICS = [
    Break(
        "a pinhole stands on the next order",
        keys(o.Pinhole, order=lambda order: order and (order[0] + 1, order[1])),
        "2.42: bars, orders", "2.44: ", "2.45: ", "2.47: ", "2.49: ", "Liu 15",
        "bundled pseudocolor", "lines of square pels",
    ),
    Break(
        "every laser is red", keys(o.Laser, wavelength=632.8e-9), "any wavelength"
    ),
    Break("power goes as λ⁻⁴", instead((o.Laser, "_apply"), _rayleigh), "16 to 19 as printed"),
    Break("an annulus has 2% more hole", keys(o.Aperture, inner_diameter=times(1.02)), "annulus"),
    Break("an aperture is not turned", keys(o.Aperture, angle=0.0), "turned ellipse"),
    Break("an obstacle is an opening", keys(o.Aperture, invert=False), "Babinet"),
    Break("a mask's phase is reversed", keys(o.Mask, phase_scale=-1.0), "blazed grating"),
    Break(
        "defocus is spherical aberration",
        keys(o.Aberration, zernike=lambda terms: tuple((11, waves) for _, waves in terms)),
        "Strehl",
    ),
    Break("the phase dot advances", keys(o.PhaseContrast, phase=times(-1)), "phase_contrast"),
    Break("the opaque dot is missing", left_out(o.HighPass), "high_pass"),
    Break("the knife lies along the orders", keys(o.KnifeEdge, angle=math.pi / 2), "knife_edge"),
    Break("orders have no phases", keys(o.Orders, phases=None), "orders: vector sum"),
    Break(
        "dust covers its area as if specks never overlapped",
        keys(o.Dust, coverage=lambda part: -math.expm1(-part)),
        "dust: ",
    ),
    Break("ground glass is 10% rougher", keys(o.Diffuser, phase=times(1.1)), "diffuser: order 0"),
    Break("ground glass leaves a beam", keys(o.Diffuser, phase=times(1 / math.pi)), "speckle"),
    Break("a camera has no read noise", keys(o.Camera, read_noise=0.0), "photon-transfer"),
    Break("a camera has no shot noise", keys(o.Camera, shot_noise=False), "photon-transfer"),
    Break(
        "free space is 5% too long",
        keys(o.Propagate, distance=times(1.05)),
        "free space: Gaussian beam", "Airy pattern, Fraunhofer", "Fresnel slit", "Talbot images of",
    ),
    Break(
        "the image plane is always in focus",
        keys(o.Propagate, distance=lambda distance: min(distance, 0.2)),
        "a defocused 4f",
    ),
    Break("free space is paraxial", keys(o.Propagate, method="fresnel"), "wide angles"),
    Break("the far field is the near", keys(o.Propagate, method="fresnel"), "Fraunhofer"),
    Break("a thin lens is missing", left_out(o.ThinLens), "a thin lens", "pattern, thin lens"),
    Break("a lens's rim is 1% too wide", keys(o.Lens, diameter=times(1.01)), "a lens's rim"),
    Break("a beam is not tilted", keys(o.Laser, tilt=(0.0, 0.0)), "a tilted beam"),
    Break("a lamp is 10% too large", keys(o.Lamp, size=times(1.1)), "a round source"),
    Break("a lamp is 10% too hot", keys(o.Lamp, temperature=times(1.1)), "a black body"),
]  # fmt: skip

DESIGN = [
    Break(
        "a monotonic cell is cut to amplitudes, not intensities",
        arguments(synthesis.monotonic, stairs=lambda s: replace(s, values=s.values**0.5)),
        "design, Dashiell 2.7",
    ),
    Break(
        "a vector cell's levels are 0.05 decades late",
        arguments(synthesis.vector, levels=lambda levels: levels + 0.05 * (levels > 0)),
        "design, Dashiell 5.2",
    ),
    Break(
        "precompensated bars are 5% too narrow",
        result(synthesis.precompensated, _narrower),
        "design, Dashiell 6.1",
    ),
    Break(
        "the optimiser designs for harder film",
        arguments(curves.solve, problem=_on_harder_film),
        "design, optimiser",
    ),
    Break("misses are not relative", arguments(problem.sampled, relative=False), ", relative"),
    Break("orders are not combined", keys(o.Orders, combine=False), "three_functions"),
    Break("a filter's phases are lost", keys(o.Orders, phases=None), "three_functions"),
    Break("the film does not spread", keys(o.Film, spread=None), "adc_gray"),
    Break("the film is half as hard", keys(o.Film, gamma=times(0.5)), "inferno"),
]  # fmt: skip

PRINT = [
    Break(
        "a round dot is a square",
        arguments(profiles.steps_of, pattern=lambda p: "square" if p == "circle" else p),
        "Karim 3 to 8", "Karim 12 to 23", "Karim 24 to 27", "Karim 28", "optima, relabelled",
    ),
    Break(
        "every profile is linear",
        arguments(profiles.named_profile, name="linear"),
        "Karim 33 and 34", "figures 8, 9 and 11",
    ),
    Break(
        "the exact cell leaves out the paper",
        arguments(exact_cell, process=lambda p: Process(p.film, p.flash, p.bump, NO_GAIN)),
        "the exact cell",
    ),
    Break(
        "paper does not scatter",
        keys(o.Paper, spread=None),
        "Yule-Nielsen: full", "dot gain", "paper, Liu and Wang",
    ),
    Break("nine subcells are four", arguments(make_screener, subcells=4), "nine subcells"),
    Break("edges are not followed", arguments(make_screener, follow_edges=None), "keep an edge"),
    Break("paper scatters 10% too far", keys(o.Paper, spread=times(1.1)), "dot gain of a line"),
    Break(
        "light passes the ink only once",
        keys(o.Paper, ink_transmittance=math.sqrt),
        "Murray-Davies", "paper, Liu and Wang",
    ),
    Break(
        "a plate gets 0.5% too much ink",
        arguments(make_screener, plate=_heavier),
        "tone is linear", "halftone stage: Murray-Davies",
    ),
    Break("dgp takes the nearest rational screen", _method("dgp", "lut"), "the one asked for"),
    Break("threshold screening is dgp", _method("threshold", "dgp"), "aliased harmonics"),
    Break("dgp thresholds pel by pel", _method("dgp", "threshold"), "do not ripple"),
    Break(
        "a screen is 0.02% too coarse",
        arguments(make_screener, period=times(1.0002)),
        "the ruling is the one", "the moiré has the quasi-period",
    ),
]  # fmt: skip

FORMULAS = [
    Break(
        "light crosses from ink to paper 1% too often",
        arguments(_reflectance._scattered, crossing=times(1.01)),
        "Liu and Wang 2 to 5", "a fit finds",
    ),
    Break(
        "w is linear in the path",
        instead(o.theory.scattering_weight, lambda _, a, path, period: a * path / period),
        "Liu and Wang 10 and 13",
    ),
    Break("the fit stays where it starts", instead(fit._descend, lambda _, f, x: x), "a fit finds"),
    Break(
        "compensation subtracts the gain, and does not invert it",
        instead((model.ReflectanceModel, "compensate"), lambda _, m, f: f - m.dot_gain(f)),
        "compensation inverts",
    ),
    Break(
        "a micrograph's black is not taken off",
        arguments(micrograph.measure_micrograph, black=np.zeros_like),
        "in a micrograph",
    ),
    Break(
        "a bar for an intensity is 1% too narrow",
        result(o.theory.bar_width, times(0.99)),
        "2.59, ",
    ),
    Break("a mask has a line more", result(_digital.mask_lines, lambda n: n + 1), "hammer 3.1"),
    Break(
        "the first quasi-period is left out",
        result(_digital.quasi_periods, lambda found: found[1:]),
        "449 and 53 pels",
    ),
    Break("the grid turns clockwise", arguments(_digital.quasi_vectors, angle=times(-1)), "(3, 1)"),
    Break(
        "corners round along one axis only",
        arguments(_digital.corner_shapes, corners=lambda points: np.multiply(points, (1, 0))),
        "9 and 16 digital shapes",
    ),
    Break(
        "the squares that are missing are counted twice",
        instead(_digital.square_shapes, lambda count, p, angle: 8 * p**2 - count(p, angle)),
        "Forchhammer 6.1",
    ),
]  # fmt: skip

MENDED = [
    Break("5.11 keeps its sinc", arguments(o.theory.vector_sum, sinc=True), "5.11 for 8 bars"),
    Break(
        "there are always 10000 trapezoids",
        arguments(o.theory.trapezoids, steps=10000),
        "figure 4-9: ", "figure 4-10: ",
    ),
    Break(
        "Karim's 15 is right",
        instead(
            tones.equation_15,
            lambda _, at, *span: np.array([ToneCell("ring", *span).delta(t) for t in at]),
        ),
        "Karim 15 as printed",
    ),
    Break(
        "figure 6 has the optima of the paper's own formulas",
        table(
            tones,
            "FIGURE_6",
            lambda old: {s: (low, *_optimum(s, low, 0.912)) for s, (low, *_) in old.items()},
        ),
        "figure 6 as printed",
    ),
    Break(
        "figure 10 is of our profile",
        table(
            tones,
            "FIGURES_8_TO_11",
            lambda old: old | {"logarithmic": (0, _optimum("line", 0, 1, "logarithmic")[0])},
        ),
        "Karim figure 10",
    ),
]  # fmt: skip
"""A refutation must fail once its formula is right."""

_TOPICS = (thin_elements, beams, through_focus, incoherent, polarization, objective, interference)
OPTICS += [fault for topic in (*_TOPICS, gradients) for fault in topic.BREAKS]

IN_THE_SIMULATION = [*DARKROOM, *OPTICS, *DESIGN, *PRINT]
BREAKS = [*IN_THE_SIMULATION, *FORMULAS, *MENDED]
