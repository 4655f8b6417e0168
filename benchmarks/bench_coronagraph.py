"""A vortex coronagraph beside hcipy: python benchmarks/bench_coronagraph.py [SAMPLES]

Both libraries carry the same samples of a round pupil through a vortex to the plane of the Lyot
stop: once for a star, and once for a planet at 4 λ / D. The error is the RMS difference from a
plain sum over the samples, within 0.9 of the pupil and in parts of the arriving amplitude. hcipy
gets the fewest levels at which it errs no more than by default, or no more than optisim.
"""

import sys

import numpy as np
from measure import machine, race

WAVELENGTH, DIAMETER, FOCAL_LENGTH = 1e-6, 1e-2, 0.5
FILL = 0.94
"""Of the grid's width, by the pupil."""
DEFAULT_Q = 1024


def places(samples):
    """In diameters."""
    return (np.arange(samples) - (samples - 1) / 2) / (FILL * samples)


def pupils(samples):
    """The star's and the planet's. The rim is soft enough for the samples to carry it."""
    from scipy.special import erfc

    x = places(samples)
    star = erfc((np.hypot(x, x[:, None]) - 0.5) / (1.5 * (x[1] - x[0]))) / 2
    return np.array([star, star * np.exp(8j * np.pi * x)], np.complex64)


def reference(samples, charge):
    """The kernel of a vortex within the square band of the samples, summed over them.

    Along each ray from the core the integral is known; Gauss's rule takes that around it.
    """
    from scipy.signal import fftconvolve
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(2 * samples + 64)
    lags = np.arange(1 - samples, samples)
    quarter = np.empty((lags.size, lags.size), complex)
    turn = weights * np.exp(1j * charge * np.arctan(nodes)) / 4
    for row, y in enumerate(lags):  # the band's right and left quarters
        k = np.pi * (lags[:, None] + y * nodes)
        quarter[row] = (2 * np.sinc(k / np.pi) - np.sinc(k / (2 * np.pi)) ** 2) @ turn
    kernel = quarter + 1j**charge * quarter.T[:, ::-1]
    return fftconvolve(pupils(samples).astype(complex), kernel[None], "valid", axes=(1, 2))


def optisim_job(samples, charge, planned):
    import optisim as o

    fields, width = pupils(samples), f"{DIAMETER / FILL} m"
    lens = o.Lens(f"{FOCAL_LENGTH} m")

    def prepared():
        star = o.Field(fields[0], f"{DIAMETER / FILL / samples} m", f"{WAVELENGTH} m")
        step = o.plan(star, [lens, o.Vortex(-charge), lens], width=width)  # hcipy's rows rise
        return lambda: -step(fields)[:, ::-1, ::-1]

    return prepared() if planned else lambda: prepared()()


def hcipy_job(samples, charge, planned, q):
    import hcipy

    fields, grid = pupils(samples), hcipy.make_pupil_grid(samples, 1 / FILL)

    def prepared():
        vortex = hcipy.VortexCoronagraph(grid, charge, q=q)

        def one(field):
            return vortex(hcipy.Wavefront(hcipy.Field(field.ravel(), grid))).electric_field.shaped

        return lambda: np.array([one(field) for field in fields])

    return prepared() if planned else lambda: prepared()()


def main(samples=256):
    x = places(samples)
    inside = np.hypot(x, x[:, None]) < 0.45
    print(f"{samples} x {samples} samples, a star and a planet; {machine()}\n")
    print("| Charge | Job | Library | Seconds | Times optisim's | Error | Star's light left |")
    print("|---|---|---|---|---|---|---|")
    for charge in (2, 4):
        truth = reference(samples, charge)

        def error(output, truth=truth):
            return np.sqrt(np.mean(np.abs(output - truth)[:, inside] ** 2))

        enough = 1.1 * max(
            error(optisim_job(samples, charge, True)()),
            error(hcipy_job(samples, charge, True, DEFAULT_Q)()),
        )
        q = next(
            q
            for q in (8, 32, 128, 512, DEFAULT_Q)
            if error(hcipy_job(samples, charge, True, q)()) <= enough
        )
        for planned in (True, False):
            job = (samples, charge, planned)
            contenders = {"optisim": (optisim_job, *job), f"hcipy, q = {q}": (hcipy_job, *job, q)}
            figures = race(contenders, rounds=4, turn=0.1)
            for name, f in figures.items():
                left = np.sum(abs(f.output[0, inside]) ** 2) / np.sum(abs(pupils(samples)[0]) ** 2)
                print(
                    f"| {charge} | {'each call' if planned else 'set-up and one call'} | {name} | "
                    f"{f.seconds:.4f} | {f.seconds / figures['optisim'].seconds:.1f} | "
                    f"{error(f.output):.1e} | {left:.1e} |"
                )
            if error(figures["optisim"].output) > error(f.output):
                sys.exit("optisim is the less accurate")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
