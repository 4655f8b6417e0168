"""Validation passes on the bench as it is, and fails on a wrong formula or a broken stage."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from validation.breaks import BREAKS, IN_THE_SIMULATION
from validation.faults import broken, forget, instead, is_named, keys, times

import optisim as o
from optisim._core.stage import STAGES
from optisim._screening.methods import make_screener
from optisim._validation.archive import slug
from optisim._validation.suite import MODULES

CASES = [case for module in MODULES for case in module.cases()]
LEVELS = [0.1, 0.25, 0.35, 0.5]


def level_slice(t):
    return ((t > 0.2) & (t < 0.4)) / np.pi**2


@pytest.mark.parametrize("case", CASES, ids=lambda case: slug(case.name))
def test_every_check_passes_and_simulates_if_it_says_so(case, monkeypatch):
    used = []

    def spy(original, *given, **named):
        used.append(original)
        return original(*given, **named)

    for target in (make_screener, *((stage, "_apply") for stage in STAGES.values())):
        instead(target, spy)(monkeypatch)
    forget("optisim._validation")
    check = case.run()
    assert check.passed, check
    assert check.simulates == bool(used)
    assert check.simulated.shape == check.expected.shape
    assert np.any(check.expected)


def test_every_check_has_a_break():
    """`make breaks` shows that they work. A check of the simulation needs a fault in that."""

    def has_one(case):
        faults = IN_THE_SIMULATION if case.simulates and not case.refuted else BREAKS
        return any(fault.catches(case) for fault in faults)

    assert [case.name for case in CASES if not has_one(case)] == [], "add to breaks.py"
    parts = {part for fault in BREAKS for part in fault.checks}
    assert [part for part in parts if not any(is_named(case, part) for case in CASES)] == []


def test_checks_without_simulation_are_listed_and_counted_apart(cli):
    words = ("validate", "--only", "Forchhammer 5.1")
    facts = json.loads(cli(*words, "--json", "-o", "v.h5")[1])
    periods, moire = facts["checks"]
    assert facts["unsimulated"] == [periods]
    assert facts["counts"] == {"simulated": 1, "unsimulated": 1}
    with h5py.File("v.h5") as file:
        entry = file["validation"]
        assert (entry.attrs["simulated"], entry.attrs["unsimulated"]) == (1, 1)
        assert [group.attrs["simulates"] for group in entry.values()] == [0, 1]
    before, after = cli(*words)[1].split("Without simulation")
    assert moire["name"] in before and periods["name"] not in before
    assert periods["name"] in after
    assert "1 of 1 with simulation, and 1 of 1 without" in after


def test_one_tolerance_judges_every_number_of_trapezoids():
    """The error of a stack across a jump falls as 1 / k."""
    fine, fifty, five_hundred = o.validate("trapezoids")
    assert fine.tolerance == fifty.tolerance == five_hundred.tolerance == 0.002
    assert fifty.error / five_hundred.error == pytest.approx(10, rel=0.1)


def test_the_numbers_of_a_paper_stand_beside_ours(cli):
    words = ("validate", "--only", "figure 6 as printed: the circle")
    assert "circle, T_min = 0.20: threshold is 0.1585; the paper has 0.1455" in cli(*words)[1]
    (check,) = json.loads(cli(*words, "--json", "-o", "v.h5")[1])["refuted"]
    assert [each["paper"] for each in check["quoted"]] == [0.1455, 0.0766]
    assert [each["ours"] for each in check["quoted"]] == pytest.approx([0.1585, 0.0708], abs=5e-5)


def test_the_checks_are_many_distinct_and_documented():
    assert len({slug(case.name) for case in CASES}) == len(CASES)
    assert sum(not case.refuted for case in CASES) >= 30
    page = (Path(__file__).parents[2] / "docs/explanation/validation.md").read_text()
    assert [case.name for case in CASES if f"| {case.name} |" not in page] == []
    assert "|  |\n" not in page, "say why the formula is refuted"


def test_a_wrong_formula_fails(cli, monkeypatch):
    bar = o.theory.bar
    monkeypatch.setattr(o.theory, "bar", lambda *given, **named: 1.01 * bar(*given, **named))
    status, out, _ = cli("validate", "--only", "2.41", "--json")
    (check,) = json.loads(out)["checks"]
    assert (status, check["passed"]) == (1, False)
    assert check["error"] == pytest.approx(1 - 1.01**-2, abs=1e-4)


def test_a_broken_film_fails(cli):
    with broken(keys(o.Film, gamma=times(1.05))):
        status, out, _ = cli("validate", "--only", "figure 4-18")
    assert status == 1
    assert "FAILED" in out


def test_a_bleach_of_the_wrong_sign_fails_in_amplitude_only(monkeypatch):
    bleach = o.Bleach._apply

    def backwards(stage, *given):
        return bleach(o.Bleach(phase=f"{-float(stage.phase)} rad"), *given)

    monkeypatch.setattr(o.Bleach, "_apply", backwards)
    assert [check.passed for check in o.validate("6.9: bleached")] == [True, False]


def test_a_refutation_fails_if_the_formula_holds(monkeypatch):
    exact = o.theory.vector_sum
    (check,) = o.validate("5.11 for 8 bars")
    assert check.refuted and check.passed
    assert check.error == pytest.approx(1 - np.sinc(3 / 8) ** 2, abs=1e-3)
    monkeypatch.setattr(o.theory, "vector_sum", lambda opaque, order, sinc: exact(opaque, order))
    assert not o.validate("5.11 for 8 bars")[0].passed


def test_the_command_writes_curves_and_plots(cli):
    status, out, _ = cli("validate", "--only", "8 bars", "--json", "-o", "out/v.h5")
    facts = json.loads(out)
    assert (status, len(facts["checks"]), len(facts["refuted"])) == (0, 1, 1)
    assert list(facts["checks"][0]) == ["name", "error", "tolerance", "passed"]
    assert Path(facts["plots"][0]).read_bytes().startswith(b"\x89PNG")
    with h5py.File("out/v.h5") as file:
        group = file["validation"][file["validation"].attrs["default"]]
        assert group.attrs["error"] == facts["checks"][0]["error"]
        assert all(dataset.attrs["units"] == "1" for dataset in group.values())
        where = group.name
    with xarray.open_dataset("out/v.h5", group=where, engine="h5netcdf") as curves:
        clear = 1 - np.log10(curves.input) / 2
        np.testing.assert_allclose(curves.simulated.sel(curve="order 0"), clear**2, atol=1e-4)


@pytest.mark.parametrize("words", [("--only", "no such check"), ("-o", "v.csv")])
def test_bad_flags(cli, words):
    status, out, err = cli("validate", *words)
    assert (status, out) == (2, "")
    assert words[1] in err


def test_a_formula_of_ones_own():
    right = o.compare("level_slice", level_slice, LEVELS)
    assert right and right.error < 1e-4
    np.testing.assert_allclose(right.simulated * np.pi**2, [0, 1, 1, 0], atol=1e-4)
    wrong = o.compare("level_slice", lambda t: 2 * level_slice(t), LEVELS)
    assert not wrong and wrong.error == pytest.approx(0.5, abs=1e-4)
    assert not o.compare("level_slice", lambda t: 0, LEVELS)
    assert not o.compare("level_slice", level_slice, LEVELS, set={"film.d_sat": 1})
    assert o.compare("level_slice", level_slice, LEVELS, set={"film.d_sat": 1}, tolerance=0.6)
    assert o.compare("adc", lambda t: [0, 7], [0.0011, 0.9], channel="code", tolerance=0)


@pytest.mark.parametrize(
    ("scenario", "formula", "named", "message"),
    [
        ("level_slice", 0.5, {}, "cannot be called"),
        ("level_slice", lambda t: t + 0j, {}, "amplitudes"),
        ("level_slice", lambda t: t[1:], {}, "one number for each"),
        ("level_slice", lambda t: None, {}, "one number for each"),
        ("level_slice", lambda t: t * np.inf, {}, "at the level 0.1"),
        ("level_slice", level_slice, {"tolerance": -1}, "tolerance"),
        ("pseudocolor", level_slice, {}, "red, green, blue"),
        ("pseudocolor", level_slice, {"channel": "gren"}, "green"),
    ],
)
def test_bad_comparisons(scenario, formula, named, message):
    with pytest.raises(o.InputError, match=message):
        o.compare(scenario, formula, LEVELS, **named)
