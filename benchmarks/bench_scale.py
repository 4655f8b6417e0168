"""The 4f job from 2048² to 32768² samples, as whole `optisim run` processes."""

import json
import math
import sys
import tempfile
from pathlib import Path

import job
import numpy as np
from measure import machine, timed

import optisim

SIZES = (2048, 4096, 8192, 16384, 32768)
VARIANTS = {
    "screen at 15°": "contact_print.screen.angle=15deg",
    "emulsion spread of 10 µm": "film.spread=10um",
}


def write_job(folder, samples):
    cells = samples // job.PER_CELL
    np.save(folder / "picture.npy", job.picture(cells))
    (folder / "job.toml").write_text(f"""
        input = {{ image = "picture.npy", width = "{cells * job.PERIOD} m", boundary = "periodic" }}
        sampling = {{ per_cell = {job.PER_CELL} }}
        [[stage]]
        type = "contact_print"
        exposure = {job.EXPOSURE}
        screen = {{ period = "{job.PERIOD} m", densities = {job.DENSITIES.tolist()} }}
        [[stage]]
        type = "film"
        gamma = {job.GAMMA}
        d_sat = {job.D_SAT}
        [[channel]]
        name = "main"
        stage = [
          {{ type = "laser", wavelength = "{job.WAVELENGTH} m" }},
          {{ type = "lens", focal_length = "{job.FOCAL_LENGTH} m" }},
          {{ type = "pinhole", order = 1 }},
          {{ type = "lens", focal_length = "{job.FOCAL_LENGTH} m" }},
          {{ type = "detector" }},
        ]
    """)


def row(folder, name, samples, *settings):
    write_job(folder, samples)
    command = [sys.executable, "-m", "optisim", "run", "job.toml", "-o", "out.h5"]
    command += [word for setting in settings for word in ("--set", setting)]
    timed([*command, "--dry-run", "--json"], folder)
    log = (folder / "log").read_text()
    estimate = json.loads(log[log.index("{") :])["memory_estimate"] / 1e6
    runs = []
    for _ in range(2):  # the first may compile kernels and plan transforms
        seconds, peak = timed(command, folder)
        runs.append((seconds, peak, optisim.load(folder / "out.h5").record["seconds"]["total"]))
    seconds, peak, inner = min(runs)
    count = samples**2
    print(
        f"| {name} | {samples}² | {seconds:.1f} | {inner:.2f} "
        f"| {1e9 * inner / (count * math.log2(count)):.2f} | {peak:.0f} | {estimate:.0f} |",
        flush=True,
    )


def main():
    print(f"{machine()}\n")
    print("| Bench | Samples | Process, s | Simulation, s | ns / N log₂ N | Peak MB | Estimate |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        for samples in SIZES:
            row(Path(name), "plain", samples)
        for variant, setting in VARIANTS.items():
            row(Path(name), variant, SIZES[-1], setting)


if __name__ == "__main__":
    main()
