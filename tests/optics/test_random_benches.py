"""Seeded benches over all optical stages, against the independent reference in `proof`."""

import numpy as np
import pytest
from proof import collins, scenarios
from proof.generator import FURTHER, bench, kind_of
from proof.survey import examine
from proof.truth import difference
from proof.ways import every_stage

from optisim._core.stage import STAGES
from optisim._engine.accuracy import refinement
from optisim._engine.jobs import any_bench
from optisim._engine.masks import mask, shapes
from optisim._stages import builtin

QUICK = [*range(1000, 1048), 2014, 2331, 2841]
ONCE_WRONG = [105, 131, 615, 648, 694, 500163, 500335, 600498, 700042, 700242, 700771]
ONCE_WRONG += [700239, 700442, 700936, 800270, 800425, 910821]
"""Cells at a stop's edge, grazing light, lucky extrapolations, a dim window by a bright spot,
several orders that beat, light that at first lies wholly in a ring's opaque middle or misses a
notch, orders that pass for a sliver of a lamp, films of few cells, and lucky levels."""
OTHER_STAGES = [1003016, 1003038, 1003040, 1003053, 1003065, 1003110, 1003112, 1003131, 1003157]
OTHER_STAGES += [1003176, 1003181, 1004030, 1004035, 1004052, 1004099, 1004106, 1004119, 1004125]
OTHER_STAGES += [1004127, 1004130, 1004170, 1051, 1085, 1093]
"""With the seeds above they have every optical stage."""
ONCE_WRONG += [543313572]
"""Fringes between two sharp images."""
SLOW_FURTHER = [seed for seed in range(1004000, 1004030) if kind_of(seed) in FURTHER]
SLOW_FURTHER += [1002215, 1003094, 1003113, 1004139]


def thorough(seeds):
    return [pytest.param(seed, marks=pytest.mark.thorough) for seed in seeds]


def test_every_optical_stage_is_in_a_bench_that_is_tested():
    optical = {
        name
        for name, stage in STAGES.items()
        if stage.__module__.startswith("optisim._stages.optics.")
    }
    seeds = QUICK + ONCE_WRONG + OTHER_STAGES
    stages = [stage for seed in seeds for stage in every_stage(bench(seed)["stage"])]
    assert {stage["type"] for stage in stages} >= optical | {builtin.light_valve.LightValve.type}


@pytest.mark.thorough
def test_the_further_benches_have_every_kind_and_every_polarization():
    benches = [bench(seed) for seed in range(1000000, 1000400) if kind_of(seed) in FURTHER]
    assert {made["kind"] for made in benches} == set(FURTHER)
    states = {stage.get("polarization") for made in benches for stage in made["stage"]}
    assert states >= {"0 deg", "left", "right", "radial", "azimuthal", "unpolarized"}


@pytest.mark.parametrize("seed", QUICK + ONCE_WRONG + OTHER_STAGES + thorough(SLOW_FURTHER))
def test_a_bench_is_within_its_tolerance_and_its_estimate(seed):
    row = examine(seed)
    assert "exception" not in row, row["exception"]
    assert row["reference_error"] < 1e-4
    assert row["within"] and not row["underestimated"], row
    assert not [w for w in row["warnings"] if "crosstalk" not in w and "clips" not in w]


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4])
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 7, 243, 267])
def test_a_tighter_tolerance_is_reached(seed, tolerance):
    row = examine(seed, tolerance)
    assert row["within"] and not row["underestimated"], row


TRACED = [*range(1001, 1031), 1039, 1041, 1050, 1062, 1087, 1110]
TRACED += [1003040, 1003053, 1003110, 1004035, 1004052, 1004125]
SLOW_TRACED = [1003016, 1003065, 1003112, 1003131, 1003157, 1003062, 1003113, 1004106, 1004127]


@pytest.mark.parametrize("seed", TRACED + thorough(SLOW_TRACED))
def test_a_traced_field_has_the_references_amplitude_and_phase(seed):
    made = bench(seed)
    x, y, expected = collins.field(made, 1.2)
    found, warnings = scenarios.trace(made, x, y)
    assert difference(found, expected) < 0.01 and not warnings


@pytest.mark.thorough
def test_the_benches_would_show_masks_that_are_averaged_and_not_refined(monkeypatch):
    for shape in (shapes.Opening, shapes.Rectangle):
        monkeypatch.setattr(shape, "cut", mask.Mask.cut)
    monkeypatch.setattr(refinement, "apart", lambda *_: 0.0)
    monkeypatch.setattr(refinement, "unreached", lambda plan: 0 * plan.rates)
    monkeypatch.setattr(any_bench, "FREE", 1)
    monkeypatch.setattr(any_bench, "CHEAP", 1)
    assert np.mean([examine(seed)["silent"] for seed in QUICK]) > 0.1
