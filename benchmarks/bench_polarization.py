"""Polarized light beside hcipy: python benchmarks/bench_polarization.py [SAMPLES]

A Jones field passes a waveplate and exact free space, for which each side must be doubled. The
plate is uniform, or its retardance and axis vary from sample to sample. `plan` keeps all set-up,
and so does hcipy beside it. `trace` keeps none: each call has a new field, plate and distance.
"""

import itertools
import sys

import numpy as np
from field_jobs import PITCH, WAVELENGTH, beam, distance, exact_transfer, phases
from measure import machine, race, rms_apart

AGREEMENT = 1e-4


def jones_field(side, dtype):
    x = np.linspace(-1, 1, side)
    return (beam(side, dtype) * np.array([np.cos(x), 1j * np.sin(x)])[:, None]).astype(dtype)


def angles(side, dtype, varying):
    """The retardance and the fast axis, in radians."""
    return (
        tuple((1 + phases(3, side)[1:] / 2).astype(np.finfo(dtype).dtype))
        if varying
        else (1.2, 0.4)
    )


def distances(side):
    return (distance(side) * (1 - 1e-6 * n) for n in itertools.count())


def optisim_job(side, dtype, varying, kept):
    import optisim as o
    from optisim.units import m, rad

    values, ways = jones_field(side, dtype), distances(side)
    plate = [angle if varying else angle * rad for angle in angles(side, dtype, varying)]

    def bench():
        field = o.Field(values, PITCH * m, WAVELENGTH * m)
        return field, [o.Waveplate(*plate), o.Propagate(next(ways) * m)]

    if kept:
        step = o.plan(*bench())
        return lambda: step(values)
    return lambda: o.trace(*bench()).values


def hcipy_job(side, dtype, varying, kept):
    """FourierFilter is the engine of its propagators, which sample their transfer function four
    times over. In our signs its plates delay their fast axis, so the retardance is negated."""
    import hcipy

    grid, ways = hcipy.make_pupil_grid(side, side * PITCH), distances(side)
    values, (retardance, axis) = jones_field(side, dtype), angles(side, dtype, varying)
    plate = [hcipy.Field(a.ravel(), grid) if varying else a for a in (-retardance, axis)]

    def bench():
        z = next(ways)

        def transfer(grid):
            fx, fy = (k / (2 * np.pi) for k in grid.separated_coords)
            return hcipy.Field(exact_transfer(fx, fy, z).ravel(), grid)

        return hcipy.LinearRetarder(*plate), hcipy.FourierFilter(grid, transfer, q=2)

    def through(retarder, space):
        light = hcipy.Wavefront(hcipy.Field(values.reshape(2, -1), grid), WAVELENGTH)
        behind = retarder(light).electric_field.astype(dtype, copy=False)
        return np.asarray(space.forward(behind).shaped)

    made = bench() if kept else None
    return lambda: through(*(made or bench()))


def main(side=512):
    print(f"2 x {side} x {side} samples; {machine()}\n")
    print("| Call | Plate | Precision | optisim, ms | hcipy, ms | Times optisim's | RMS apart |")
    print("|---|---|---|---|---|---|---|")
    for kept, varying, dtype in itertools.product(
        (True, False), (False, True), (np.complex64, np.complex128)
    ):
        job = (side, dtype, varying, kept)
        ours, theirs = race({"optisim": (optisim_job, *job), "hcipy": (hcipy_job, *job)}).values()
        apart = rms_apart(theirs.output, ours.output)
        print(
            f"| {'plan' if kept else 'trace'} | {'varying' if varying else 'uniform'} "
            f"| {'single' if dtype == np.complex64 else 'double'} | {1e3 * ours.seconds:.1f} "
            f"| {1e3 * theirs.seconds:.1f} | {theirs.seconds / ours.seconds:.1f} | {apart:.0e} |"
        )
        if apart > AGREEMENT:
            sys.exit("the outputs disagree")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
