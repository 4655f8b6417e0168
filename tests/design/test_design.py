"""Designed cells, judged by their exact Fourier coefficients."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from benches import bench, four_f
from hypothesis import given
from hypothesis import strategies as st
from reference import coefficient, develop

import optisim as o

pytestmark = pytest.mark.filterwarnings("ignore:the best cell misses")

INPUTS = 10 ** ((np.arange(997) + 0.5) / 997 * 2)
FALLING_LOG = o.Target(family="log", falling=True)
BANDPASS = o.Target(family="bandpass")
SECOND_ORDER = o.Target(
    input=[1, 2, 2, 5, 5, 12, 12, 40, 40, 100], output=[0, 0, 1, 1, 0.25, 0.25, 0.5, 0.5, 0, 0]
)
SOFT = {"gamma": 2, "d_sat": 2}


def error(cell, wanted, film=None, phase=None, copy=2):
    """RMS, as a fraction of the peak."""
    film = film or {}
    density = develop(np.outer(INPUTS * cell.exposure_scale, 10**-cell.densities), **film)
    if cell.films == 2:
        density = develop(copy * 10**-density, **film)
    amplitude = 10 ** (-density / 2)
    if phase:
        amplitude = np.exp(1j * phase * (density / film["d_sat"] if film else np.isinf(density)))
    made = np.abs(coefficient(amplitude, cell.order, cell.widths)) ** 2 / cell.output_scale
    return np.sqrt(np.mean((made - wanted(INPUTS)) ** 2)) / wanted(INPUTS).max()


@given(
    seed=st.integers(0, 9999),
    stepped=st.booleans(),
    films=st.sampled_from([1, 2]),
    symmetric=st.booleans(),
    choice=st.sampled_from(
        [{}, {"order": 2}, {"order": -1}, {"method": "monotonic"}, {"method": "vector"}]
    ),
)
def test_ideal_film_meets_any_target(seed, stepped, films, symmetric, choice):
    rng = np.random.default_rng(seed)
    logs = np.concatenate([[0], np.sort(rng.uniform(0, 2, rng.integers(0, 12))), [2]])
    outputs = 7 * rng.uniform(size=logs.size)
    if stepped:
        logs, outputs = logs.repeat(2)[1:-1], outputs[1:].repeat(2)
    cell = o.design(
        o.Target(input=10**logs, output=outputs), films=films, symmetric=symmetric, **choice
    )
    assert error(cell, lambda x: np.interp(np.log10(x), logs, outputs)) < 0.01
    assert not symmetric or np.array_equal(cell.densities, cell.densities[::-1])


@pytest.mark.parametrize(
    ("outputs", "films", "order"),
    [
        ([1, 0], 1, 0),
        ([0, 1], 1, 1),
        ([0, 1], 2, 0),
        ([1, 0], 2, 1),
        ([1, 0, 1], 1, 2),
        ([0, 1, 0], 1, 1),
        ([1, 0, 1, 0], 1, 2),
        ([1, 0, 1, 0, 1], 1, 3),
        ([0, 1, 0, 1, 0], 1, 2),
        ([0, 1, 0, 1, 0, 1], 1, 3),
    ],
)
def test_the_slope_rule(outputs, films, order):
    target = o.Target(input=np.logspace(0, 2, len(outputs)), output=outputs)
    cell = o.design(target, films=films, method="monotonic")
    assert cell.order == order
    assert np.all(cell.densities[1:] > cell.densities[:-1])
    assert cell.output_scale == pytest.approx(1 / (np.pi * order) ** 2 if order else 1, rel=0.02)


def test_the_second_order_example_has_dashiells_half_widths():
    cell = o.design(SECOND_ORDER, method="monotonic", symmetric=True)
    np.testing.assert_allclose(np.cumsum(cell.widths)[3:] - 0.5, [1 / 8, 5 / 24, 5 / 16, 1 / 2])
    np.testing.assert_allclose(10 ** cell.densities[3:], [2, 5, 12, 40])


def test_the_default_is_brighter_where_it_can_be():
    cell = o.design(SECOND_ORDER)
    assert cell.output_scale > 3 / (2 * np.pi) ** 2
    assert error(cell, SECOND_ORDER) < 1e-6


@pytest.mark.parametrize(
    ("gamma", "plain", "best"), [(1, 0.276, 0.029), (2, 0.170, 0.0073), (10, 0.041, 0.001)]
)
def test_the_logarithm_on_soft_film(gamma, plain, best):
    film = {"gamma": gamma, "d_sat": gamma}
    errors = {
        method: error(
            o.design(FALLING_LOG, order=0, film=o.Film(**film), method=method), FALLING_LOG, film
        )
        for method in ("monotonic", "precompensate", "best")
    }
    assert errors["monotonic"] == pytest.approx(plain, abs=3e-3)
    assert errors["best"] <= best
    assert errors["precompensate"] < 1.5 * best + 1e-3


@pytest.mark.parametrize(("films", "phase"), [(1, None), (2, None), (1, np.pi)])
def test_a_non_monotonic_curve_on_soft_film(films, phase):
    keys = {"films": films, "film": o.Film(**SOFT), "bleach": phase and f"{phase} rad", "order": 1}
    cell = o.design(BANDPASS, **keys)
    assert error(cell, BANDPASS, SOFT, phase) == pytest.approx(cell.rms_error, abs=1e-3)
    assert cell.rms_error < 0.01
    assert error(o.design(BANDPASS, method="vector", **keys), BANDPASS, SOFT, phase) > 0.03


def test_bleaching_lets_order_0_make_a_notch():
    notch = o.Target(family="notch")
    cell = o.design(notch, bleach="180 deg")
    assert (cell.order, cell.output_scale) == (0, pytest.approx(1))
    assert error(cell, notch, phase=np.pi) < 1e-6


@pytest.mark.parametrize("film", [{}, SOFT])
@pytest.mark.parametrize("symmetric", [False, True])
def test_the_cell_can_be_made(film, symmetric):
    cell = o.design(
        BANDPASS,
        film=o.Film(**film),
        bars=25,
        max_density=1.5,
        density_step=0.05,
        symmetric=symmetric,
    )
    assert cell.widths.size <= 25
    assert 0 <= cell.densities.min() <= cell.densities.max() <= 1.5
    np.testing.assert_allclose(cell.densities / 0.05, np.rint(cell.densities / 0.05), atol=1e-6)
    assert error(cell, BANDPASS, film) == pytest.approx(cell.rms_error, abs=2e-3)
    assert cell.rms_error < 0.04


def test_a_function_with_a_jump_below_one_threshold():
    cell = o.design(o.Target(function=lambda x: 1 if x > 0.3 else x, range=(0.01, 1)))
    np.testing.assert_allclose(
        cell.response([0.1, 0.299, 0.301]) / cell.output_scale, [0.1, 0.299, 1], atol=0.01
    )


def test_a_target_beyond_the_film_is_told_where_and_why():
    with pytest.warns(o.BenchWarning, match=r"from input 5\.\d+ to 6\.\d+ .*gamma"):
        o.design(o.Target(family="slice"), film=o.Film(**SOFT))


def test_a_screen_is_designed_inline_for_the_stages_behind_it():
    screen = {"period": "125 um", "target": {"family": "log", "range": [0.5, 50]}}
    scenario = bench(
        [o.ContactPrint(screen=screen), o.Film(**SOFT), *four_f(2)],
        np.full((2, 2), 0.1),
        boundary="periodic",
    )
    result = o.run(scenario)
    scale = result.record["designs"]["contact_print"]["output_scale"]
    np.testing.assert_allclose(result.intensity() / scale, 0.5, atol=0.01)
    np.testing.assert_allclose(
        o.transfer(scenario, [0.02, 1])["main"] / scale, [0.1505, 1], atol=0.01
    )
    assert "target" not in result.scenario


def test_the_command(cli):
    Path("log.csv").write_text("input,output\n1,5\n100,0\n")
    plotter = ["--tiff", "screen.tif", "--dpi", 2540, "--period", "1 mm", "--width", "3.03 mm"]
    status, out, _ = cli(
        "design", "log.csv", "-o", "cell.csv", "--gamma", 2, "--d-sat", 2, "--json", *plotter
    )
    facts, cell = json.loads(out), np.genfromtxt("cell.csv", delimiter=",", names=True)
    assert (status, facts["order"], facts["films"]) == (0, 0, 1)
    density = develop(np.outer(INPUTS * facts["exposure_scale"], 10 ** -cell["density"]), **SOFT)
    made = (10 ** (-density / 2) @ cell["width"]) ** 2 / facts["output_scale"]
    assert np.sqrt(np.mean((made - 5 * FALLING_LOG(INPUTS)) ** 2)) < 5 * 0.012
    with tifffile.TiffFile("screen.tif") as file:
        sheet = file.asarray()
        assert (sheet.shape, sheet.dtype, file.pages[0].resolution) == (
            (303, 303),
            np.uint16,
            (2540, 2540),
        )
    np.testing.assert_allclose(sheet[0, :100], sheet[-1, 100:200], atol=1)
    assert sheet[0, :100].mean() / 65535 == pytest.approx(
        cell["width"] @ 10 ** -cell["density"], abs=1e-4
    )
    assert Path("cell.png").exists()


@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        ("10,1\n1,0", [], "sort the rows"),
        ("1,1\n10,-1", [], "negative output"),
        ("0,1\n10,0", [], "zero or negative"),
        ("", [], "no rows"),
        ("1,1", [], "one point"),
        ("1,0\n10,0", [], "all zero"),
        ("1,0\n10,1", ["--order", 0], "two films"),
        ("1,0\n5,1\n10,0", ["--order", 0], "too low"),
        ("1,1\n5,0\n10,1", ["--order", 1, "--method", "monotonic"], "need order 2"),
        ("1,1\n10,0", ["--method", "optimise"], "did you mean 'optimize'"),
        ("1,1\n10,0", ["--gamma", -1], "gamma"),
        ("1,1\n10,0", ["--tiff", "a.tif"], "--dpi"),
        ("1,1\n10,0", ["-o", "target.csv"], "also an input"),
    ],
)
def test_bad_targets(cli, rows, flags, cause):
    Path("target.csv").write_text(f"input,output\n{rows}\n")
    status, _, err = cli("design", "target.csv", *flags)
    assert (status, err.count("\n"), Path("results").exists()) == (2, 1, False)
    assert cause in err
