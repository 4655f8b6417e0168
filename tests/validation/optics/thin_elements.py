"""Faults that the checks of `_validation.thin_elements` must notice."""

import math

from validation.faults import Break, keys, times

import optisim as o

BREAKS = [
    Break(
        "cylinder turned clockwise", keys(o.CylindricalLens, angle=times(-1)), "cylindrical_lens:"
    ),
    Break("thin lens left on the axis", keys(o.ThinLens, position=(0, 0)), "past a decentred"),
    Break("lens left on the axis", keys(o.Lens, position=(0, 0)), "focus of a decentred"),
    Break("diverging lenslets", keys(o.LensletArray, focal_length=times(-1)), "lenslet_array:"),
    Break("wedge by the angle's sine", keys(o.Wedge, deflection=math.sin), "wedge: the beam"),
    Break("hollow axicon", keys(o.Axicon, deflection=times(-1)), "axicon:"),
    Break("duty of the bars", keys(o.Grating, duty=0.7), "grating: orders of a binary"),
    Break("depth from the mean", keys(o.Grating, phase=times(2)), "grating: orders of a sine"),
    Break("achromatic relief", keys(o.Grating, wavelength=None), "grating: orders of a blaze"),
    Break("vortex of twice the charge", keys(o.Vortex, charge=times(2)), "vortex: a round"),
]
