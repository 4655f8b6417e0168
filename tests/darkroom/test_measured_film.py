"""Measured curves: reading, choosing, developing, fitting and designing."""

import json
import re
import warnings

import numpy as np
import pytest
from benches import DETECTOR, LASER, bench, four_f, printed, run

import optisim as o

pytestmark = pytest.mark.filterwarnings("ignore::optisim.BenchWarning")
PLAIN = "log_exposure,density\n-2,0.1\n-1,0.5\n0,2.1\n"


@pytest.fixture
def file(tmp_path):
    def write(text=PLAIN):
        (path := tmp_path / "curve.csv").write_text(text)
        return path

    return write


def densities(logs, **film):
    stages = [o.ContactPrint(exposure=10.0 ** max(logs)), o.Film(**film), LASER, DETECTOR]
    return -np.log10(o.transfer(bench(stages), 10.0 ** (np.array(logs) - max(logs)))["main"])


@pytest.mark.parametrize(
    ("text", "select"),
    [
        (PLAIN, None),
        ("-2, 0.1\n-1, 0.5\n0, 2.1\n", None),
        ("Density;log H\r2,1;0\r0,1;-2\r0,5;-1\r", None),
        ("logE,D\n-2,0.1\n-1,0.45\n-1,0.55\n0,2.1\n", None),
        ("He,4 min,6 min\n-2,0,0.1\n-1.2,1,\n-1,,0.5\n0,2,2.1\n", "6 MIN"),
        ("logE,4,6\n-2,0,0.1\n-1,1,0.5\n0,2,2.1\n", 6),
        ("curve,logE,D\nNone,-2,0.1\nnone.,-1,0.5\nNone,0,2.1\n1,0,0\n1,1,1\n", "None"),
        ("time,logE,R,G\n1,0,0,0\n1,1,1,1\n2,-2,0,0.1\n2,-1,1,0.5\n2,0,2,2.1\n", "2/G"),
        ("ID,TabletDens,K 1\n1,0,2.1\n2,2,0.1\n3,1,0.5\n", None),
    ],
)
def test_every_layout_gives_the_same_film(file, text, select):
    found = densities([-3, -1.5, -0.5, 1], curve=file(text), select=select)
    np.testing.assert_allclose(found, [0.1, 0.3, 1.3, 2.1], atol=5e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("logE,a,b\n0,0,0\n1,1,1\n", "holds 2 curves.*'a', 'b'"),
        ("logE,D\n0,1\n", "fewer than two"),
        ("logE,D\n0,1\n1,1\n", "same at every"),
        ("logE,D\n0,-1\n1,1\n", "line 2.*negative"),
        ("logE,D\n0,0\n1,inf\n", "line 3.*above"),
        ("logE,D\n0,0\n100,1\n", "impossible"),
        ("logE,D\n0,0\n1,2\n2,0.5\n3,3\n", "line 4.*turns back"),
        ("logE,D\n0,0\n1,1\n0,0.5\n1,2\n", "disagree"),
        ("exposure,density\n0.1,0\n10,1\n", "logarithms"),
        ("logE,transmittance\n0,1\n1,0.1\n", "no density"),
        ("logE,D\n0,0\n1,x\n2,1\n", "line 3.*not a number"),
        ("D\n0\n1\n", "needs a column"),
    ],
)
def test_an_unusable_curve_is_refused(file, text, message):
    with pytest.raises(o.InputError, match=f"curve.csv.*{message}"):
        o.Film(curve=file(text))


def test_keys_that_do_not_go_together_are_refused(file):
    for keys, message in (
        ({"curve": file(), "gamma": 2}, "exclude"),
        ({"curve": file(), "select": "x"}, "no curve 'x'"),
        ({"curve": file(), "smooth": True}, "3 points"),
        ({"select": "x"}, "goes with curve"),
        ({"toe": 0.1}, "finite gamma"),
        ({"gamma": 1, "shoulder": 0.1}, "finite d_sat"),
        ({"grain": -1}, "grain"),
    ):
        with pytest.raises(o.InputError, match=message):
            o.Film(**keys)


@pytest.mark.parametrize(
    ("exposure", "darkest", "sides"), [(1, 0.1, []), (2, 0.1, ["above"]), (1, 0.09, ["below"])]
)
def test_it_warns_only_where_the_run_leaves_the_curve(file, exposure, darkest, sides):
    stages = [printed([0, 1], exposure), o.Film(curve=file()), *four_f()]
    notes = run(stages, np.array([[darkest, 1]])).warnings
    assert re.findall(r"film: .*curve.csv, (\w+)", "\n".join(notes)) == sides


def test_the_bleach_spans_the_curve(file):
    stages = [printed([0, 2], 1), o.Film(curve=file()), o.Bleach(phase="180 deg"), *four_f()]
    assert o.transfer(bench(stages), [1])["main"] == pytest.approx(4 / np.pi**2, rel=1e-3)


def test_the_dense_range_reaches_a_fast_films_foot(file):
    film = o.Film(curve=file("-6,0\n-5,1\n0,1.5\n"))
    curve = o.transfer(bench([o.ContactPrint(exposure=1), film, LASER, DETECTOR]))
    assert curve["main"][0] == pytest.approx(1, abs=1e-4)


def test_set_swaps_model_and_curve_and_the_result_runs_again(file, tmp_path):
    stages = [printed([0, 2], 1), o.Film(gamma=2, d_sat=2), *four_f()]
    soft = o.Scenario(input=o.Input(pattern="ramp", width="1 mm", pixels=8), stage=stages)
    (again := tmp_path / "again.toml").write_text(o.run(soft, set={"film.curve": file()}).scenario)
    assert "gamma" not in again.read_text()
    step = (10**-0.05 - 10**-1.05) ** 2 / np.pi**2
    assert o.transfer(again, [1])["main"] == pytest.approx(step, rel=1e-3)
    assert o.transfer(again, [1], set={"film.gamma": 2})["main"] < 1e-8


@pytest.mark.parametrize("sign", [1, -1])
def test_the_fit_finds_a_trapezoid(file, cli, sign):
    rows = [f"{x},{0.2 + np.clip(3 * sign * (x + 1), 0, 2.4)}" for x in np.linspace(-3, 1, 41)]
    status, out, _ = cli("film", file("\n".join(rows)), "--json")
    fit = json.loads(out)
    found = [fit["parameters"][key] for key in ("gamma", "d_sat", "fog")]
    assert status == 0
    assert [*found, fit["threshold"]] == pytest.approx([3, 2.4, 0.2, 0.1], rel=5e-3)
    assert fit["parameters"]["polarity"] == ("negative" if sign > 0 else "positive")


def test_a_design_for_a_curve_gives_its_target(file, cli):
    path = file("logE,a,b\n-9,0,0\n-2,0,0\n-1.8,1,0.4\n-1.4,2,3\n5,2,3\n")
    words = ("design", "log", "--falling", "--order", 0, "--curve", path, "--select", "b")
    words += ("--bars", 24)
    facts = json.loads(cli(*words, "-o", "cell.csv", "--json")[1])
    widths, bars = np.loadtxt("cell.csv", delimiter=",", skiprows=1).T
    logs = np.linspace(0.1, 1.9, 10)
    reached = logs[:, None] + np.log10(facts["exposure_scale"]) - bars
    found = (10 ** (-np.interp(reached, [-2, -1.8, -1.4], [0, 0.4, 3]) / 2) @ widths) ** 2
    np.testing.assert_allclose(found / facts["output_scale"], 1 - logs / 2, atol=0.01)


def test_every_published_curve_is_read_and_fitted(shared_data):
    count = 0
    for path in (shared_data / "film").glob("*/*.csv"):
        try:
            names = [o.Film(curve=path).select]
        except o.InputError as error:
            names = re.findall("'(.*?)'", str(error))
        count += len([o.Film(curve=path, select=name) for name in names])
        with warnings.catch_warnings(action="ignore"):
            assert o.fit_film(path, names[-1])["rms_error"] < 0.05
    assert count == 61
    paper = shared_data / "film/lukawiecki/mgwt.ds-14r.r-apo-n-150.vcce.k.csv"
    found = densities([-1.53, -1.51], curve=paper, select="K 2")
    np.testing.assert_allclose(found, [1.52, 1.63], atol=1e-3)
