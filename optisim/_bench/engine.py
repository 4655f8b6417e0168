"""Runs a bench: first dry, to refuse what is impossible or too big, then with light."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from optisim._bench.job import Job, reading_of, sharing_key
from optisim._bench.record import Record
from optisim._bench.sampling import Sampling
from optisim._bench.walk import Paths, Visit, walk
from optisim._core.grid import Array
from optisim._core.picture import Picture
from optisim._optics.light import Reading

Readings = dict[str, tuple[Reading, Array]]


def _jobs(legs: list[list[Visit]], settings: Sampling, record: Record, detailed: bool) -> list[Job]:
    groups: dict[Hashable, list[list[Visit]]] = defaultdict(list)
    for leg in legs:
        groups[sharing_key(leg)].append(leg)
    return [Job(group, settings, record, detailed) for group in groups.values()]


def rehearse(picture: Picture, paths: Paths, settings: Sampling) -> Readings:
    """Check the bench without any heavy work. Every detector reads zero."""

    def read(legs: list[list[Visit]]) -> list[Array]:
        for job in _jobs(legs, settings, Record(), detailed=not picture.endless):
            job.check()
        zero = np.zeros(1, picture.values.dtype)
        return [np.broadcast_to(zero, reading_of(leg).pixels.shape) for leg in legs]

    return walk(picture, paths, read)


def simulate(picture: Picture, paths: Paths, settings: Sampling, record: Record) -> Readings:
    """Each channel's last detector. An endless picture is run bare, without views."""

    def read(legs: list[list[Visit]]) -> list[Array]:
        measured: dict[int, Array] = {}
        for job in _jobs(legs, settings, record, detailed=not picture.endless):
            measured |= dict(zip(map(id, job.legs), job.run(), strict=True))
        return [measured[id(leg)] for leg in legs]

    for steps in paths.values():
        record.seconds |= {step.label: 0.0 for step in steps if step.label not in record.seconds}
    return walk(picture, paths, read)
