"""Faults that the checks of `_validation.polarization` must notice."""

from validation.faults import Break, keys, left_out, times

import optisim as o

BREAKS = [
    Break("a polarizer passes all", left_out(o.Polarizer), "polarizer: a third"),
    Break(
        "the fast axis is the slow one",
        keys(o.Waveplate, retardance=times(-1)),
        "waveplate: Stokes",
    ),
    Break("a real plate is achromatic", keys(o.Waveplate, wavelength=None), "waveplate: a quartz"),
    Break("a q-plate has half its charge", keys(o.Waveplate, charge=1), "waveplate: the focus"),
    Break(
        "a valve's gamma is that of its field", keys(o.LightValve, gamma=4), "light valve: order"
    ),
]
