"""Runs random benches, and compares optisim's pictures and estimates with the reference.

From the folder `tests`:

    python -m proof.survey --count 1000 --first 0 --plot survey.png
    python -m proof.survey --count 50 --kinds objective "two beams"

The exit status is 1 if a picture is beyond the tolerance without a warning.
"""

import argparse
import contextlib
import functools
import itertools
import json
import math
import multiprocessing
import os
import secrets
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from proof.generator import ALL_KINDS_FROM, FURTHER, KINDS, bench, kind_of
from proof.truth import error, truth

_UNDERESTIMATE = 3
_CLEAR_OF_THE_REFERENCE = 5
_CONVERGED = 1e-3
"""A reference that errs by more judges nothing. That happens where the truth is no light."""
_ROUNDING = 1e-5
"""Errors below this are those of single precision, which no estimate is held to."""


class _OutOfTime(BaseException):
    """Passes through the handlers that optisim has for errors."""


@contextlib.contextmanager
def _limited(seconds):
    def ring(*_):
        raise _OutOfTime(f"no result after {seconds:g} s")

    if not seconds:
        yield
        return
    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def examine(seed, tolerance=0.01, cache=None, references_only=False, time_limit=None):
    """One bench's row of the survey."""
    made, start = bench(seed), time.perf_counter()
    picture, own = truth(made, cache, seed)
    row = {"seed": seed, "kind": made["kind"], "description": made["description"]}
    row |= {"reference_error": own, "reference_seconds": time.perf_counter() - start}
    row["unjudged"] = not own < _CONVERGED
    if references_only or row["unjudged"]:
        return row
    from proof.scenarios import run

    try:
        with _limited(time_limit):
            found, estimate, warnings, seconds = run(made, tolerance)
        true = error(made, found.reshape(picture.shape), picture)
    except (Exception, _OutOfTime) as raised:
        return row | {"exception": f"{type(raised).__name__}: {raised}"}
    row |= {"true": true, "estimated": estimate, "warnings": warnings, "seconds": seconds}
    floor = max(_CLEAR_OF_THE_REFERENCE * own, _ROUNDING)
    return row | {
        "within": true <= tolerance,
        "silent": not true <= tolerance and not warnings,
        "underestimated": true > max(floor, _UNDERESTIMATE * (estimate or 0)),
    }


def _complaint(row):
    """A line about a bad bench, or None."""
    head = f"{row['seed']} [{row['kind']}]"
    if "exception" in row:
        return f"EXCEPTION {head} {row['exception']} | {row['description']}"
    if "true" not in row or (row["within"] and not row["underestimated"]):
        return None
    verdict = "SILENT" if row["silent"] else "LOW" if row["within"] else "WARNED"
    return (
        f"{verdict} {head} true {row['true']:.2g}, estimated {row['estimated'] or 0:.2g}, "
        f"reference {row['reference_error']:.1g}, {row['seconds']:.2f} s | {row['description']}"
    )


def _spread(rows, key, form):
    values = [row[key] for row in rows]
    middle, high, worst = (format(value, form) for value in np.percentile(values, [50, 90, 100]))
    seeds = ", ".join(str(row["seed"]) for row in sorted(rows, key=lambda row: -row[key])[:5])
    return f"median {middle}, 90th percentile {high}, worst {worst} (seeds {seeds})"


def summary(rows):
    lines = [
        f"benches: {len(rows)}",
        f"reference's own error: {_spread(rows, 'reference_error', '.1e')}",
        f"reference's seconds: {_spread(rows, 'reference_seconds', '.2f')}",
    ]
    if any("true" in row or "exception" in row for row in rows):
        counts = {
            "within tolerance": "within",
            "over tolerance without a warning": "silent",
            "warned": "warnings",
            f"estimate more than {_UNDERESTIMATE} times too low": "underestimated",
            "exceptions": "exception",
            "without a reference": "unjudged",
        }
        lines += [f"{text}: {sum(bool(r.get(key)) for r in rows)}" for text, key in counts.items()]
    if ran := [row for row in rows if "true" in row]:
        lines.append(f"seconds: {_spread(ran, 'seconds', '.2f')}")
    return "\n".join(lines)


def plot(rows, tolerance, file):
    from matplotlib.figure import Figure

    ends, figure = np.array([1e-7, 1]), Figure(figsize=(6.4, 6), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlim=ends, ylim=ends)
    for warned, marker, label in ((False, ".", "no warning"), (True, "x", "warned")):
        own = [row for row in rows if "true" in row and bool(row["warnings"]) == warned]
        x, y = (np.clip([row[key] or 0 for row in own], *ends) for key in ("estimated", "true"))
        axes.plot(x, y, marker, markersize=5, clip_on=False, label=f"{label} ({len(own)})")
    axes.plot(ends, ends, "k-", linewidth=0.8, label="true = estimated")
    axes.plot(ends, _UNDERESTIMATE * ends, "k--", linewidth=0.8, label="true = 3 × estimated")
    axes.axhline(tolerance, color="tab:red", linewidth=0.8, label="tolerance")
    axes.set(xlabel="estimated error", ylabel="true error (RMS over the picture's RMS)")
    axes.legend(loc="lower right")
    figure.savefig(file, dpi=130)


def _arguments(words):
    parser = argparse.ArgumentParser(prog="python -m proof.survey", description=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument("--count", type=int, default=100, help="how many benches")
    parser.add_argument("--first", type=int, help="the first seed; by default a fresh one")
    kinds = {"nargs": "+", "choices": [*KINDS, "further"], "metavar": "KIND", "default": KINDS}
    parser.add_argument("--kinds", **kinds, help="skip the seeds of other kinds: %(choices)s")
    parser.add_argument("--tolerance", type=float, default=0.01, help="asked for, and judged by")
    parser.add_argument("--plot", type=Path, help="a picture of true against estimated error")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the references")
    parser.add_argument("--json", type=Path, help="a file for every bench's figures")
    parser.add_argument("--workers", type=int, default=1, help="how many processes")
    parser.add_argument("--time-limit", type=float, help="seconds for each run (not on Windows)")
    parser.add_argument("--references-only", action="store_true", help="do not run optisim")
    given = parser.parse_args(words)
    if min(given.count, given.workers) < 1 or not 0 < given.tolerance < math.inf:
        parser.error("--count, --workers and --tolerance must be positive")
    given.kinds = {
        own for kind in given.kinds for own in (FURTHER if kind == "further" else [kind])
    }
    return given


def main(words=None):
    given = _arguments(words)
    first = ALL_KINDS_FROM + secrets.randbelow(10**9) if given.first is None else given.first
    print(f"first seed: {first}", flush=True)
    start = first if given.kinds - set(FURTHER) else max(first, ALL_KINDS_FROM)
    seeds = (seed for seed in itertools.count(start) if kind_of(seed) in given.kinds)
    keys = ("tolerance", "cache", "references_only", "time_limit")
    work, rows = functools.partial(examine, **{key: getattr(given, key) for key in keys}), []
    with contextlib.ExitStack() as stack:
        each = map
        if given.workers > 1:
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
            pool = ProcessPoolExecutor(given.workers, multiprocessing.get_context("spawn"))
            each = stack.enter_context(pool).map
        for row in each(work, itertools.islice(seeds, given.count)):
            rows.append(row)
            if line := _complaint(row):
                print(line, flush=True)
    print(summary(rows))
    if given.json:
        given.json.write_text(json.dumps(rows, indent=1))
    if given.plot:
        plot(rows, given.tolerance, given.plot)
    return int(any(row.get("silent") for row in rows))


if __name__ == "__main__":
    sys.exit(main())
