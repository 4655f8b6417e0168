"""Free space beside hcipy and prysm: python benchmarks/bench_free_space.py [SAMPLES]

Every library starts from the picture's transmittance and ends with the intensity on the same
pixels, in single precision. `periodic` has no padding. `padded` doubles each side; the distance
is the one for which optisim's band limit calls for just that.
"""

import itertools
import sys

import numpy as np
from job import WAVELENGTH, picture
from measure import machine, race, rms_apart

PITCH = 8e-6
AGREEMENT = 0.01


def distance(samples):
    return 0.97 * samples * PITCH**2 / WAVELENGTH * 1.9


def optisim_job(samples, padded, method):
    import warnings

    import optisim as o

    warnings.simplefilter("ignore", o.BenchWarning)
    bench = o.Scenario(
        input=o.Input(
            image=picture(samples),
            width=f"{samples * PITCH} m",
            interpolation="nearest",
            boundary="dark" if padded else "periodic",
        ),
        sampling=o.Sampling(per_pixel=1),
        stage=[
            o.Laser(wavelength=f"{WAVELENGTH} m"),
            o.Propagate(distance=f"{distance(samples)} m", method=method),
            o.Detector(),
        ],
    )
    return lambda: o.run(bench).intensity()


def hcipy_job(samples, padded, method):
    """FourierFilter is the engine of its propagators, whose own padding is fixed."""
    import hcipy

    def transfer(grid):
        k = 2 * np.pi / WAVELENGTH
        kx, ky = grid.separated_coords
        across = kx**2 + ky[:, None] ** 2
        along = -across / (2 * k) if method == "fresnel" else np.sqrt(k**2 - across) - k
        phase = distance(samples) * along
        return hcipy.Field(np.exp(1j * phase).astype(np.complex64).ravel(), grid)

    pixels, grid = picture(samples), hcipy.make_pupil_grid(samples, samples * PITCH)
    space = hcipy.FourierFilter(grid, transfer, q=1 + padded)

    def job():
        field = hcipy.Field(np.sqrt(pixels).astype(np.complex64).ravel(), grid)
        return np.abs(np.asarray(space.forward(field).shaped)) ** 2

    return job


def prysm_job(samples, padded, method):
    """Its angular spectrum is paraxial whatever the method."""
    import scipy.fft
    from prysm.conf import config
    from prysm.fttools import crop_center, pad2d
    from prysm.propagation import angular_spectrum, angular_spectrum_transfer_function

    pixels, keys = picture(samples), (WAVELENGTH * 1e6, PITCH * 1e3, distance(samples) * 1e3)
    transfer = angular_spectrum_transfer_function(samples * (1 + padded), *keys).astype(
        np.complex64
    )
    config.precision = 32

    def job():
        with scipy.fft.set_workers(-1):
            field = angular_spectrum(pad2d(np.sqrt(pixels), Q=1 + padded), *keys, tf=transfer)
            return np.abs(crop_center(field, samples)) ** 2

    return job


def main(samples=4096):
    makers = {"optisim": optisim_job, "hcipy": hcipy_job, "prysm": prysm_job}
    print(f"{samples} x {samples} samples, single precision; {machine()}\n")
    print(
        "| Method | Boundary | Library | Seconds | Times optisim's | Peak MB | RMS from optisim |"
    )
    print("|---|---|---|---|---|---|---|")
    for method, boundary in itertools.product(
        ("fresnel", "angular_spectrum"), ("padded", "periodic")
    ):
        job = (samples, boundary == "padded", method)
        figures = race({name: (make, *job) for name, make in makers.items()}, rounds=4)
        ours = figures["optisim"]
        for name, f in figures.items():
            print(
                f"| {method} | {boundary} | {name} | {f.seconds:.3f} | "
                f"{f.seconds / ours.seconds:.1f} "
                f"| {f.megabytes:.0f} | {rms_apart(f.output, ours.output):.2%} |"
            )
        alike = [f for name, f in figures.items() if method == "fresnel" or name != "prysm"]
        if any(rms_apart(f.output, ours.output) > AGREEMENT for f in alike):
            sys.exit("the outputs disagree")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
