"""The 4f job beside hcipy and prysm: python benchmarks/bench_4f.py [SAMPLES]"""

import sys

import job
from measure import machine, race, rms_apart

AGREEMENT = 0.01


def main(samples=8192):
    makers = {"optisim": job.optisim_job, "hcipy": job.hcipy_job, "prysm": job.prysm_job}
    figures = race({name: (make, samples) for name, make in makers.items()})
    ours = figures["optisim"]
    print(f"{samples} x {samples} samples, single precision; {machine()}\n")
    print("| Library | Seconds | Times optisim's | Peak MB | Times optisim's | RMS from optisim |")
    print("|---|---|---|---|---|---|")
    for name, f in figures.items():
        print(
            f"| {name} | {f.seconds:.3f} | {f.seconds / ours.seconds:.1f} | {f.megabytes:.0f} "
            f"| {f.megabytes / ours.megabytes:.1f} | {rms_apart(f.output, ours.output):.2%} |"
        )
    if any(rms_apart(f.output, ours.output) > AGREEMENT for f in figures.values()):
        sys.exit("the outputs disagree")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
