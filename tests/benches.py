"""Short ways to set up the benches that many tests use."""

import warnings

import numpy as np

import optisim as o

PERIOD = 125e-6
WAVELENGTH = 632.8e-9
FOCAL = 0.5
SPACING = WAVELENGTH * FOCAL / PERIOD
LASER = o.Laser(wavelength="632.8 nm")
LENS = o.Lens(focal_length="500 mm")
DETECTOR = o.Detector()


def m(metres):
    return f"{float(metres)!r} m"


def printed(densities, exposure=100, **screen):
    return o.ContactPrint(
        exposure=exposure, screen=o.Screen(period=m(PERIOD), densities=densities, **screen)
    )


def four_f(order=1, **pinhole):
    return [LASER, LENS, o.Pinhole(order=order, **pinhole), LENS, DETECTOR]


def bench(stages, picture=None, cells=16, sampling=None, channel=(), output=None, **keys):
    picture = np.ones((4, 4)) if picture is None else picture
    return o.Scenario(
        input=o.Input(image=picture, **{"width": m(cells * PERIOD)} | keys),
        stage=stages,
        sampling=sampling or {},
        channel=channel,
        output=output or {},
    )


def run(*arguments, **keys):
    """Run a bench. Its warnings are in the result."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", o.BenchWarning)
        return o.run(bench(*arguments, **keys))


def sample(name):
    scenario = o.Scenario(input=o.Input(sample=name), stage=[LASER, o.Detector(pixels=1)])
    return o.run(scenario)["input/transmittance"]


def smooth_picture(shape=(24, 32), seed=0):
    """A periodic picture from 0.01 to 1 with no symmetry."""
    from scipy.ndimage import gaussian_filter

    noise = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 2.5, mode="wrap")
    return 10 ** (-2 * (noise - noise.min()) / np.ptp(noise))
