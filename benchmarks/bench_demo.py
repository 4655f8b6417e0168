"""The demo as a whole process, with and without its caches, and its channels against one."""

import sys
import tempfile
import warnings
from pathlib import Path

import job
from measure import machine, race, timed


def channels_job(samples, names):
    """The demo's channels behind its own film, or behind that of the 4f job."""
    import optisim
    from optisim._scenario.loading import load_scenario

    warnings.simplefilter("ignore", optisim.BenchWarning)
    demo = load_scenario("pseudocolor", {}).scenario
    base = job.scenario(samples) if samples else demo
    bench = optisim.Scenario(
        input=base.input,
        sampling=base.sampling,
        stage=base.stage[:2],
        channel=[channel for channel in demo.channel if channel.name in names],
        output=demo.output if len(names) == 3 else {},
    )
    return lambda: optisim.run(bench).channels


def main():
    print(f"{machine()}\n")
    command = [sys.executable, "-m", "optisim", "run", "pseudocolor"]
    with tempfile.TemporaryDirectory() as name:
        environment = {"OPTISIM_CACHE": str(Path(name, "cache"))}
        for run in ("first", "second", "third"):
            seconds, peak = timed(command, Path(name), environment)
            print(f"{run} run: {seconds:.1f} s, {peak:.0f} MB", flush=True)
    for title, samples in (("8192² film", 8192), ("the demo's film", None)):
        choices = (("red", "green", "blue"), ("red",))
        jobs = {names: (channels_job, samples, names) for names in choices}
        three, one = race(jobs, rounds=50).values()
        print(
            f"{title}: three channels {three.seconds:.3f} s, red alone {one.seconds:.3f} s, "
            f"ratio {three.seconds / one.seconds:.2f}"
        )


if __name__ == "__main__":
    main()
