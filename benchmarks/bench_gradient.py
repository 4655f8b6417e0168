"""A value and its gradient through one and five phase masks, beside the same model under jax.jit.

A Gaussian beam meets each mask and then exact free space, which JAX pads to twice the side. The
loss is the squared distance of the intensity from a target. All is in single precision, and each
contender has a process of its own. The times include the loss; the forward passes do not.

Memory is the peak of that process. It is also given above the peak of a process that only imports
what the job uses, and above that of a job of 64² samples, which has started the compiler too.

`python benchmarks/bench_gradient.py [SIDE ...]`
"""

import itertools
import sys

import numpy as np
from measure import machine, race, rms_apart

PITCH, WAVELENGTH, DISTANCE = 8e-6, 633e-9, 25e-3
AGREEMENT = 2e-3


def model(side, masks):
    """The beam, the phases and the target."""
    x = ((np.arange(side) - (side - 1) / 2) / side).astype(np.float32)
    y = x[:, None]
    beam = np.exp(-(x**2 + y**2) / 0.04).astype(np.complex64)
    phases = [np.sin((40 + 7 * n) * x + n) * np.cos((55 - 5 * n) * y) for n in range(masks)]
    return beam, phases, np.exp(-(((x**2 + y**2) / 0.04) ** 4)) / 2


def _planned(side, masks):
    import optisim as o
    from optisim.units import m

    beam, phases, target = model(side, masks)
    stages = [
        stage
        for n, phase in enumerate(phases)
        for stage in (o.Mask(phase=0 * phase, name=f"m{n}"), o.Propagate(DISTANCE * m))
    ]
    return o.plan(o.Field(beam, PITCH * m, WAVELENGTH * m), stages), beam, phases, target


def forward_job(side, masks):
    step, beam, _, _ = _planned(side, masks)
    return lambda: step(beam)[:1]


def optisim_job(side, masks, with_loss=True):
    step, _, phases, target = _planned(side, masks)
    values = {f"m{n}.phase": phase for n, phase in enumerate(phases)}

    def loss(intensity):
        if not with_loss:
            return 0.0, target
        miss = intensity - target
        return np.einsum("ij,ij->", miss, miss) / 2, miss

    return lambda: list(step.gradient(loss, values)[1].values())


def jax_job(side, masks):
    import jax
    import jax.numpy as jnp

    beam, phases, target = model(side, masks)
    sines = (WAVELENGTH * np.fft.fftfreq(2 * side, PITCH)) ** 2
    turns = DISTANCE / WAVELENGTH * (np.sqrt(1 - sines - sines[:, None]) - 1)
    transfer = np.exp(2j * np.pi * turns).astype(np.complex64)
    del turns

    def loss(phases, field, transfer, target):
        for phase in phases:
            spectrum = jnp.fft.fft2(field * jnp.exp(1j * phase), transfer.shape)
            field = jnp.fft.ifft2(spectrum * transfer)[:side, :side]
        return jnp.sum((field.real**2 + field.imag**2 - target) ** 2) / 2

    both = jax.jit(jax.value_and_grad(loss))
    arguments = jax.device_put((phases, beam, transfer, target))
    return lambda: [np.asarray(own) for own in both(*arguments)[1]]


def optisim_import():
    from optisim import Field, Mask, Propagate, plan, units  # noqa: F401

    return list


def jax_import():
    import jax.numpy  # noqa: F401

    return list


def main(*sides):
    print(f"{machine()}\n")
    print(
        "| Side | Masks | optisim, ms | In forward passes | JAX, ms | Times optisim's "
        "| Peak MB: optisim, JAX | Above import | Above a tiny job | RMS apart |"
    )
    print("|---|---|---|---|---|---|---|---|---|---|")
    tiny = {"optisim": (optisim_job, 64, 1), "jax": (jax_job, 64, 1)}
    race({"compiling": tiny["optisim"]}, rounds=0)
    floors = [(0, 0)] + [
        [own.megabytes for own in race(pair, rounds=0).values()]
        for pair in ({"optisim": (optisim_import,), "jax": (jax_import,)}, tiny)
    ]
    for side, masks in itertools.product(sides or (512, 1024), (1, 5)):
        jobs = {
            "forward": (forward_job, side, masks),
            "without loss": (optisim_job, side, masks, False),
            "optisim": (optisim_job, side, masks),
            "jax": (jax_job, side, masks),
        }
        forward, bare, ours, theirs = race(jobs, rounds=5, turn=0.1).values()
        memory = (f"{ours.megabytes - a:.0f}, {theirs.megabytes - b:.0f}" for a, b in floors)
        apart = rms_apart(np.array(theirs.output), np.array(ours.output))
        print(
            f"| {side} | {masks} | {1e3 * ours.seconds:.1f} | {bare.seconds / forward.seconds:.1f} "
            f"| {1e3 * theirs.seconds:.1f} | {theirs.seconds / ours.seconds:.1f} "
            f"| {' | '.join(memory)} | {apart:.0e} |",
            flush=True,
        )
        if apart > AGREEMENT:
            sys.exit("the gradients disagree")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
