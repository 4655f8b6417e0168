"""The designer's answers. Expected curves are the drawn ones, or those of a binary grating."""

import copy
import io
import json
import re
import tomllib

import matplotlib
import numpy as np
import pytest
from PIL import Image

import optisim as o
from optisim._live.designs import design
from optisim._scenario.bundled import bundled

HILL = [[0.01, 0], [0.1, 0.8], [1, 0.2]]
FALLING = [[0.01, 1], [1, 0]]
SLICE = [[0.01, 0], [0.1, 0], [0.1, 1], [0.3, 1], [0.3, 0], [1, 0]]


def tables_of(name):
    return tomllib.loads(bundled()[name].read_text("utf-8"))


def asked(tables, **request):
    tables = tables_of(tables) if isinstance(tables, str) else tables
    before = copy.deepcopy(tables)
    answer = design(o.Scenario(**tables), {"tables": tables, **request})
    assert tables == before
    return json.loads(json.dumps(answer, allow_nan=False))


def drawn(curve, levels):
    inputs, outputs = np.transpose(curve)
    return np.interp(np.log(levels), np.log(inputs), outputs)


def stage(tables, kind):
    return next(own for own in tables["stage"] if own["type"] == kind)


def test_a_bench_shows_its_cell_and_the_response_of_a_square_grating():
    answer = asked("level_slice")
    levels, outputs = np.transpose(answer["response"])
    assert answer["peak"] == pytest.approx(1 / np.pi**2, rel=1e-3)
    assert outputs == pytest.approx(1.0 * ((levels > 10**-0.7) & (levels < 10**-0.4)), abs=1e-3)
    (shades,) = answer["cell"]["shades"]
    assert shades[0] == pytest.approx(255 / 2, abs=1) and shades[-1] == 0
    assert not {"tables", "target", "error"} & set(answer)


def test_a_drawn_curve_is_met_by_the_bench_that_is_returned():
    answer = asked("level_slice", curve=HILL)
    levels, outputs = np.transpose(answer["response"])
    assert outputs == pytest.approx(drawn(HILL, levels), abs=0.02)
    again = o.transfer(o.Scenario(**answer["tables"]), levels)["main"]
    assert again == pytest.approx(outputs * answer["peak"], rel=1e-6)
    assert answer["error"]["rms"] < 0.005 and not answer["warnings"]
    assert np.array(asked(answer["tables"])["target"]) == pytest.approx(np.array(HILL))


def test_the_error_is_that_of_the_simulated_bench():
    """A stop that passes order 0 too spoils a cell that was well designed."""
    tables = asked("level_slice", curve=HILL)["tables"]
    stage(tables, "pinhole")["diameter"] = "14 mm"
    answer = asked(tables)
    levels, outputs = np.transpose(answer["response"])
    squares = np.trapezoid((outputs - drawn(HILL, levels)) ** 2, np.log10(levels)) / 2
    assert answer["error"]["rms"] == pytest.approx(np.sqrt(squares) / 0.8, rel=0.03)
    assert answer["error"]["rms"] > 0.2
    assert "diameter" not in stage(asked(tables, curve=HILL)["tables"], "pinhole")


def test_the_picture_the_period_the_film_and_the_optics_are_kept():
    tables = tables_of("level_slice")
    tables["stage"][0]["screen"] |= {"period": "80 um", "angle": "90 deg"}
    tables["stage"][1] |= {"polarity": "positive"}
    tables["stage"][2] |= {"wavelength": "532 nm"}
    tables["stage"][4] = {"type": "pinhole", "position": ["1 mm", "0 mm"], "diameter": "2 mm"}
    made = asked(tables, curve=HILL, order=2)["tables"]
    assert made["input"] == tables["input"] and made["stage"][1:4] == tables["stage"][1:4]
    assert made["stage"][4] == {"type": "pinhole", "diameter": "2 mm", "order": 2}
    screen = made["stage"][0]["screen"]
    assert (screen["period"], screen["angle"]) == ("80 um", "90 deg")


@pytest.mark.parametrize(("curve", "order"), [(FALLING, 0), (HILL, 1)])
def test_order_zero_is_taken_where_it_will_do(curve, order):
    assert stage(asked("level_slice", curve=curve)["tables"], "pinhole")["order"] == order


@pytest.mark.parametrize("name", ["talbot", "coronagraph", "pseudocolor", "dot_gain"])
def test_any_bench_becomes_one_that_meets_the_curve(name):
    answer = asked(name, curve=FALLING, film={})
    levels = np.array([0.02, 0.1, 0.5])
    simulated = o.transfer(o.Scenario(**answer["tables"]), levels)["main"]
    assert simulated == pytest.approx(drawn(FALLING, levels), abs=0.01)
    assert answer["notes"]


def test_a_target_is_shown_as_far_as_the_exposure_reaches():
    tables = tables_of("notch")
    tables["stage"][0]["exposure"] = 30
    expected = [[1 / 30, 1], [2 / 3, 1], [2 / 3, 0], [1, 0]]
    assert np.array(asked(tables)["target"]) == pytest.approx(np.array(expected))


def test_soft_film_says_that_it_cannot_jump():
    answer = asked("level_slice", curve=SLICE, film={"gamma": 2, "d_sat": 2})
    assert answer["error"]["rms"] > 0.01 and "raise gamma" in answer["warnings"][0]
    low, high = map(float, re.search(r"from (\S+) to (\S+)", answer["warnings"][0]).groups())
    assert 0.05 < low < high < 0.5
    assert stage(answer["tables"], "film") == {"type": "film", "gamma": 2, "d_sat": 2}


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"curve": HILL, "order": 0}, "^order 0 is too low"),
        ({"curve": [[0.01, 0], [1, 0]]}, "all zero"),
        ({"curve": []}, "must end at a clear picture"),
        ({"curve": [[0, 0], [1, 1]]}, "curve"),
        ({"curve": [[0.5, 0], [0.1, 1], [1, 1]]}, "lower input"),
        ({"curve": HILL, "film": {"curve": "film.csv"}}, "unknown key 'curve'"),
        ({"curve": HILL, "map": "plasma"}, "exclude each other"),
        ({"map": "plaid"}, "no swatch"),
        ({"map": "plasma", "decades": 0}, "decades"),
    ],
)
def test_what_cannot_be_designed_is_refused(request_, words):
    with pytest.raises(o.InputError, match=words):
        asked("level_slice", **request_)


def rgb(texts):
    return np.array([matplotlib.colors.to_rgb(text) for text in texts])


def test_a_pseudocolour_bench_shows_its_map():
    colours = asked("inferno")["colours"]
    wanted = matplotlib.colormaps["inferno"]((np.arange(128) + 0.5) / 128)[:, :3]
    assert rgb(colours["wanted"]) == pytest.approx(wanted, abs=0.003)
    assert np.abs(rgb(colours["simulated"]) - wanted).mean() < 0.02 and colours["mean"] < 1.5
    assert "wanted" not in asked("pseudocolor")["colours"]


@pytest.mark.thorough
def test_a_colour_map_is_shown_on_the_present_picture():
    tables = tables_of("level_slice")
    tables["input"] = {"pattern": "wedge", "pixels": [4, 64], "width": "64 mm"}
    answer = asked(tables, map="plasma", decades=3, film={"gamma": 8})
    assert answer["tables"]["input"] == tables["input"]
    assert answer["colours"]["decades"] == 3 and answer["colours"]["mean"] < 1.5
    picture = o.run(o.Scenario(**answer["tables"]))["color/rgb"][2, 8:-8]
    wanted = matplotlib.colormaps["plasma"]((np.arange(8, 56) + 0.5) / 64)[:, :3]
    assert np.abs(picture - wanted).mean() < 0.05


@pytest.mark.thorough
def test_files_keep_the_names_that_the_page_gave_them(server):
    Image.linear_gradient("L").save(picture := io.BytesIO(), "png")
    film = "log_exposure,density\n-2,0.1\n-1.8,0.4\n-1.3,2.8\n-1,3\n"
    (server.folder / "film.csv").write_text(film)
    tables = tables_of("level_slice")
    name = server.upload("mine.png", picture.getvalue()).json()["file"]
    tables["input"] = {"image": name, "width": "64 mm"}
    tables["stage"][1]["curve"] = "film.csv"
    answer = server.post("design", tables=tables, curve=HILL).json()
    assert answer["tables"]["input"] == tables["input"]
    assert answer["tables"]["stage"][1] == tables["stage"][1]
    assert answer["film"] == "measured" and answer["error"]["rms"] < 0.02
