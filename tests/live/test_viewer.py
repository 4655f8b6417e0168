"""The live bench's pictures: their numbers, their windows, and the work that they cost."""

import copy
from collections import Counter

import numpy as np
import pytest

import optisim as o
from optisim._live import views_planes, views_work
from optisim._live.views import Bench
from optisim._live.views_drafts import BUDGET, Coarseness, Pace
from optisim._scenario.loading import Loaded

PERIOD, FOCUS, WIDTH = 125e-6, 0.5, 8e-3
OUTPUT, STOPS = {"label": None}, {"stops": True, "pixels": 128}


def arm(nanometres, order):
    lens = {"type": "lens", "focal_length": "500 mm"}
    laser = {"type": "laser", "wavelength": f"{nanometres} nm"}
    return [laser, lens, {"type": "pinhole", "order": order}, lens, {"type": "detector"}]


def tables(level=None, **more):
    """At the level 0.3 half of each cell develops."""
    source = {"pattern": "ramp", "pixels": 32} if level is None else {"image": level}
    screen = {"period": "125 um", "densities": [0.3, 0.6]}
    return copy.deepcopy(
        {
            "input": source | {"width": "8 mm"},
            "stage": [
                {"type": "contact_print", "exposure": 10, "screen": screen},
                {"type": "film"},
            ],
            "channel": [{"name": "a", "stage": arm(633, 1)}, {"name": "b", "stage": arm(500, 3)}],
        }
        | more
    )


def ask(bench, given, *views, draft=False):
    if draft:
        bench._pace.exact = np.inf  # however fast the machine is
        bench._pace.level = 1
    return bench.answer(Loaded(o.Scenario(**given), "test"), draft, list(views))


def values(shown, number=0):
    return shown["layers"][number]["values"]


@pytest.fixture
def work(monkeypatch):
    """Counts the calls of the engine, and the detectors that it measures."""
    done = Counter()

    def spy(module, name, counted=None):
        real = getattr(module, name)

        def counting(*arguments):
            done.update(counted(*arguments) if counted else [name])
            return real(*arguments)

        monkeypatch.setattr(module, name, counting)

    for name in ("load_picture", "designed_print", "by_orders"):
        spy(views_work, name)
    spy(views_work, "measure_legs", lambda legs, *_: [leg[-1].step.label for leg in legs])
    spy(views_work, "with_output_filled", lambda s: ["thresholds"] * (s.output.compose == "bits"))
    spy(views_planes, "survey")
    spy(views_planes, "_sampled")
    return done


@pytest.mark.filterwarnings("ignore:.*crosstalk")
def test_a_drag_is_refined_to_the_numbers_of_a_run():
    bench, given = Bench(), tables(output={"compose": "color"})
    ask(bench, given, OUTPUT)
    given["channel"][0]["stage"][2]["order"] = 5
    assert ask(bench, given, OUTPUT, draft=True)["draft"]
    answer, result = ask(bench, given, OUTPUT), o.run(o.Scenario(**given))
    assert not answer["draft"]
    for number, name in enumerate("ab"):
        assert np.array_equal(values(answer["views"][0], number), result[f"{name}/intensity"])
        assert answer["errors"][name] == result.record["channels"][name]["estimated_error"]
    assert np.abs(answer["views"][0]["rgb"] - 255 * result["color/rgb"]).max() <= 0.501
    assert set(answer["warnings"]) == set(result.warnings)
    assert not ask(bench, given, OUTPUT, draft=True)["draft"]


@pytest.mark.parametrize(
    ("order", "share"), [(0, 0.25), (1, np.pi**-2), (2, 0), (-3, np.pi**-2 / 9)]
)
def test_a_draft_has_the_orders_of_a_square_wave(order, share, work):
    given = tables(np.full((32, 32), 0.3), channel=[{"name": "a", "stage": arm(633, order)}])
    picture = values(ask(Bench(), given, OUTPUT, draft=True)["views"][0])
    assert picture[12:20, 12:20] == pytest.approx(share, rel=0.03, abs=1e-6)
    assert not work["a.detector"]


def test_a_draft_lies_and_blurs_as_the_run_does():
    level = np.full((64, 64), 0.1)
    level[8:28, 10:40] = 0.3
    given = tables(level, channel=[{"name": "a", "stage": arm(633, 1)}])
    given["stage"][0]["screen"]["angle"] = "20 deg"
    given["channel"][0]["stage"][2]["diameter"] = "0.5 mm"
    draft = values(ask(Bench(), given, OUTPUT, draft=True)["views"][0])
    exact = o.run(o.Scenario(**given))["a/intensity"]
    assert np.linalg.norm(draft - exact) < 0.1 * np.linalg.norm(exact)


def test_work_that_a_change_does_not_touch_is_not_done_again(work):
    bench, given = Bench(), tables(output={"compose": "bits"})
    views = (OUTPUT, STOPS, {"label": "film", "pixels": 64})
    ask(bench, given, *views)
    once = ("load_picture", "a.detector", "b.detector", "thresholds", "survey", "_sampled")
    assert work == dict.fromkeys(once, 1)
    work.clear()
    given["output"]["gray"], given["title"] = True, "Other"
    ask(bench, given, *views)
    assert not work
    given["channel"][0]["stage"][2]["order"] = 3
    ask(bench, given, *views, draft=True)
    assert work == {"by_orders": 1, "thresholds": 1}


def test_a_channel_with_a_film_of_its_own_is_refined_alone(work):
    bench, given = Bench(), tables()
    for channel in given["channel"]:
        channel["stage"][:0] = copy.deepcopy(given["stage"])
    given["stage"], given["channel"][1]["stage"][0]["exposure"] = [], 12
    ask(bench, given, OUTPUT)
    work.clear()
    given["channel"][1]["stage"][0]["exposure"] = 14
    ask(bench, given, OUTPUT)
    assert work == {"b.detector": 1}


@pytest.mark.thorough
def test_a_screen_is_designed_again_only_for_another_order(work):
    bench, given = Bench(), tables(channel=[{"name": "a", "stage": arm(633, 1)}])
    given["stage"][0]["screen"] = {
        "period": "125 um",
        "target": {"family": "log", "range": [0.01, 1]},
    }
    (stop,) = ask(bench, given, STOPS)["views"][0]["stops"]
    assert not stop["free"]
    given["channel"][0]["stage"][2]["diameter"] = "2 mm"
    ask(bench, given)
    assert work["designed_print"] == 1
    given["channel"][0]["stage"][2]["order"] = 2
    ask(bench, given)
    assert work["designed_print"] == 2


def test_a_picture_whose_file_changed_is_read_again(tmp_path):
    bench, path = Bench(), tmp_path / "level.npy"
    for level, side in ((0.3, 8), (0.6, 9)):
        np.save(path, np.full((side, side), level))
        shown = ask(bench, tables(str(path)), {"label": "input"}, draft=True)["views"][0]
        assert values(shown) == pytest.approx(level)


def test_the_cache_is_bounded():
    bench, given = Bench(capacity=200_000), tables()
    for exposure in range(10, 20):
        given["stage"][0]["exposure"] = exposure
        ask(bench, given, {"label": "film", "pixels": 128}, draft=True)
        assert 65_000 < bench.cache.memo.nbytes <= 200_000


def test_the_film_is_its_mean_from_afar_and_bars_from_near():
    given, box = tables(np.full((8, 8), 0.3)), [0, 4 * PERIOD, 0, 4 * PERIOD]
    views = [
        {"label": label, "pixels": 64, "box": b} for label, b in (("film", None), ("film", box))
    ]
    views.append({"label": "contact_print", "pixels": 64, "box": box})
    far, near, exposure = map(values, ask(Bench(), given, *views, draft=True)["views"])
    assert far == pytest.approx(0.5, abs=1e-3)
    assert near[5] == pytest.approx(np.tile(np.repeat([0, 1], 8), 4), abs=1e-3)
    assert exposure[5, [3, 11]] == pytest.approx(3 * 10 ** -np.array([0.3, 0.6]), rel=1e-4)


@pytest.mark.parametrize("draft", [False, True])
def test_the_fourier_plane_has_the_orders_and_every_channels_stop(draft):
    (shown,) = ask(Bench(), tables(np.full((8, 8), 0.3)), {"stops": True}, draft=draft)["views"]
    spacing, (left, right, *_), picture = 633e-9 * FOCUS / PERIOD, shown["box"], values(shown)
    pitch = (right - left) / picture.shape[1]
    x = left + pitch * (np.arange(picture.shape[1]) + 0.5)
    power = picture[:, np.abs(x - spacing) < spacing / 2].sum() * pitch**2 / WIDTH**2
    assert power == pytest.approx(np.pi**-2, rel=0.03)
    own, other = shown["stops"]
    assert (own["label"], own["own"], other["own"]) == ("a.pinhole", True, False)
    assert own["centres"][0] + own["sizes"] == pytest.approx([spacing, 0, spacing])
    assert other["centres"][0] == pytest.approx([3 * 500e-9 * FOCUS / PERIOD, 0])


@pytest.mark.thorough
def test_zooming_resolves_an_order_and_the_fringes_on_a_detector():
    given, lobe = tables(np.full((8, 8), 0.3)), 633e-9 * FOCUS / WIDTH
    given["channel"][0]["stage"][2] = {"type": "orders", "orders": [0, 1]}
    x = 633e-9 * FOCUS / PERIOD
    order = {"stops": True, "pixels": 65, "box": [x - 2 * lobe, x + 2 * lobe, -2 * lobe, 2 * lobe]}
    fringes = {"pixels": 64, "box": [0, 2 * PERIOD, 0, 2 * PERIOD]}
    spot, seen = map(values, ask(Bench(), given, order, fringes)["views"])
    peak = (WIDTH / lobe / np.pi) ** 2
    assert spot[32] == pytest.approx(
        peak * np.sinc((np.arange(65) - 32) * 4 / 65) ** 2, abs=peak / 30
    )
    assert seen.shape == (64, 64)
    extremes = [(0.5 - 1 / np.pi) ** 2, (0.5 + 1 / np.pi) ** 2]
    assert [seen.min(), seen.max()] == pytest.approx(extremes, abs=0.03)


def test_drafts_follow_the_measured_time():
    pace = Pace()
    for _ in range(6):
        pace.took(pace.coarseness, 12 * BUDGET / 2**pace.level)
    assert pace.level == 4
    for _ in range(6):
        pace.took(pace.coarseness, BUDGET / 10)
    assert pace.level == 1
    pace.took(Coarseness(), BUDGET / 2)
    assert not pace.coarseness


def test_a_window_beside_the_plane_says_so():
    (shown,) = ask(Bench(), tables(), {"label": "film", "box": [1, 2, 1, 2]}, draft=True)["views"]
    assert "go back to the whole" in shown["missing"]
    with pytest.raises(o.InputError, match="box: it is empty"):
        ask(Bench(), tables(), {"box": [1, 1, 0, 1]})
