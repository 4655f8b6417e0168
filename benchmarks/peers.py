"""The 4f system in each other library, in single precision.

Each takes the stop on the centred spectrum, and returns a function from film to image field.
"""

import numpy as np


def hcipy(stop):
    import hcipy

    grid = hcipy.make_pupil_grid(len(stop))
    bench = hcipy.FourierFilter(grid, lambda g: hcipy.Field(stop.ravel(), g), q=1)
    return lambda film: np.asarray(
        bench.forward(hcipy.Field(film.astype(np.complex64).ravel(), grid)).shaped
    )


def prysm(stop):
    import scipy.fft
    from prysm.conf import config
    from prysm.propagation import focus, unfocus

    config.precision = 32

    def image(film):
        with scipy.fft.set_workers(-1):
            spectrum = focus(film, Q=1)
            spectrum *= stop
            return unfocus(spectrum, Q=1)

    return image


def lightpipes(stop):
    from LightPipes import Begin, PipFFT

    def image(film):
        light = Begin(1.0, 1e-6, len(stop), dtype=np.complex64)
        light.field *= film
        light = PipFFT(light, 1)
        light.field *= stop
        return PipFFT(light, -1).field

    return image


def poppy(stop):
    import poppy
    from poppy.poppy_core import PlaneType

    poppy.conf.double_precision = False
    poppy.accel_math.update_math_settings()
    focal, pupil = (poppy.OpticalElement(planetype=p) for p in (PlaneType.image, PlaneType.pupil))

    def image(film):
        light = poppy.Wavefront(npix=len(stop), oversample=1)
        light.wavefront = film.astype(np.complex64)
        light.propagate_to(focal)
        light.wavefront *= stop
        light.propagate_to(pupil)
        return light.wavefront

    return image


PEERS = {"hcipy": hcipy, "prysm": prysm, "LightPipes": lightpipes, "POPPY": poppy}
