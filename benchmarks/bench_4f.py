"""The 4f job beside the other libraries: python benchmarks/bench_4f.py [SAMPLES]"""

import sys

import job
from measure import machine, race, rms_apart

AGREEMENT = 0.01


def main(samples=8192):
    figures = race(
        {"optisim": (job.optisim_job, samples), "floor": (job.floor_job, samples)}
        | {name: (job.peer_job, name, samples) for name in ("hcipy", "prysm")},
        rounds=20,
    )
    # These two are slow and large, so each has the machine to itself.
    for name in ("LightPipes", "POPPY"):
        figures |= race({name: (job.peer_job, name, samples)}, rounds=2)
    floor = figures.pop("floor").seconds
    ours = figures["optisim"]
    print(f"{samples} x {samples} samples, single precision; {machine()}\n")
    print("| Library | Seconds | Times optisim's | Peak MB | Times optisim's | RMS from optisim |")
    print("|---|---|---|---|---|---|")
    for name, f in figures.items():
        print(
            f"| {name} | {f.seconds:.3f} | {f.seconds / ours.seconds:.1f} | {f.megabytes:.0f} "
            f"| {f.megabytes / ours.megabytes:.1f} | {rms_apart(f.output, ours.output):.2%} |"
        )
    print(
        f"\nFFTW's row transforms alone: {floor:.3f} s; optisim takes {ours.seconds / floor:.2f}x"
    )
    if any(rms_apart(f.output, ours.output) > AGREEMENT for f in figures.values()):
        sys.exit("the outputs disagree")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
