"""The time to come within 1e-2 and 1e-3 of the exact picture of a binary film.

Ideal film behind a screen of nested squares holds one opaque square in each cell, so its spectrum
is a sum of sincs. Each library's sampling grows until its picture is that close, RMS.
The finest takes 16 GB in hcipy.
"""

import warnings

import numpy as np
from job import PERIOD, detect, picture
from measure import machine, race, rms_apart
from peers import PEERS

CELLS, RINGS, EXPOSURE = 15, 16, 100.0
GOALS = (1e-2, 1e-3)
LADDER = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)

TILES = 61
HALVES = (np.rint(0.43 * TILES * np.sqrt(np.arange(1, RINGS + 1) / RINGS)) + 0.5) / TILES
"""Half the side of each square, in periods. TILES is prime, so they fall in step with no grid."""
DENSITIES = np.append(np.linspace(0.05, 1.9, RINGS), 3.0)


def cell(count):
    """The screen's density at the centres of count × count tiles."""
    rings = np.searchsorted(HALVES, np.abs((np.arange(count) + 0.5) / count - 0.5))
    return DENSITIES[np.maximum.outer(rings, rings)]


def exact():
    exposed = EXPOSURE * picture(CELLS)[..., None] * 10**-DENSITIES >= 1
    sides = np.append(0, 2 * HALVES)[exposed.sum(axis=2)]
    steps, centres = np.arange(CELLS) - CELLS // 2, np.arange(CELLS) + 0.5
    fx, fy = 1 + steps / CELLS, steps / CELLS
    across = np.sinc(sides[..., None] * fx) * np.exp(-2j * np.pi * centres[:, None] * fx)
    down = np.sinc(sides[..., None] * fy) * np.exp(-2j * np.pi * centres[:, None, None] * fy)
    spectrum = np.einsum("rc,rcy,rcx->yx", sides**2, down, across) / CELLS**2
    spectrum *= (fx - 1) ** 2 + fy[:, None] ** 2 < 0.25
    waves = np.exp(2j * np.pi * np.outer((np.arange(128 * CELLS) + 0.5) / 128, fy))
    return detect(waves @ spectrum @ waves.T, 128)


def optisim_job(per_cell):
    import optisim as o

    warnings.simplefilter("ignore", o.BenchWarning)
    screen = o.Screen(period=f"{PERIOD} m", densities=cell(TILES))
    lens = o.Lens(focal_length="500 mm")
    bench = o.Scenario(
        input=o.Input(
            image=picture(CELLS),
            width=f"{CELLS * PERIOD} m",
            boundary="periodic",
            interpolation="nearest",
        ),
        sampling=o.Sampling(per_cell=per_cell),
        stage=[
            o.ContactPrint(exposure=EXPOSURE, screen=screen),
            o.Film(),
            o.Laser(wavelength="632.8 nm"),
            lens,
            o.Pinhole(order=1),
            lens,
            o.Detector(),
        ],
    )
    return lambda: o.run(bench).intensity()


def peer_job(name, per_cell):
    samples, pixels = CELLS * per_cell, picture(CELLS)
    needed = (10 ** cell(per_cell) / EXPOSURE).astype(np.float32)
    f = ((np.arange(samples) - samples // 2) / CELLS).astype(np.float32)
    image = PEERS[name]((f - 1) ** 2 + f[:, None] ** 2 < 0.25)

    def job():
        film = pixels[:, None, :, None] < needed[:, None, :]
        return detect(image(film.reshape(samples, samples).astype(np.float32)), per_cell)

    return job


def main():
    truth = exact()
    print(f"{CELLS} x {CELLS} cells, single precision; {machine()}\n")
    print("| Goal | Library | Samples per cell | RMS error | Seconds |")
    print("|---|---|---|---|---|")
    for name in ("optisim", "hcipy", "prysm"):
        make = (optisim_job,) if name == "optisim" else (peer_job, name)
        goals = list(GOALS)
        for per_cell in LADDER:
            error = rms_apart(make[0](*make[1:], per_cell)(), truth)
            while goals and (error <= goals[0] or per_cell == LADDER[-1]):
                took = race({name: (*make, per_cell)}, rounds=3 if per_cell < 512 else 1)[name]
                goal = f"{goals[0]:g}{'' if error <= goals[0] else ', not reached'}"
                print(f"| {goal} | {name} | {per_cell} | {error:.1e} | {took.seconds:.3f} |")
                goals.pop(0)
            if not goals:
                break


if __name__ == "__main__":
    main()
