"""A run is repeated from its result alone."""

import shutil
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import optisim as o
from optisim._scenario import stored
from optisim._scenario.bundled import bundled
from optisim._scenario.loading import load_scenario

pytestmark = pytest.mark.filterwarnings("ignore::optisim.BenchWarning")

BENCH = """
stage = [
  { type = "contact_print", exposure = 8, screen = { period = "125 um", cell = "a/table.csv" } },
  { type = "film", curve = "b/table.csv" },
  { type = "laser", wavelength = "500 nm" },
  { type = "mask", amplitude = "mask.png", width = "3 mm" },
  { type = "lens", focal_length = "500 mm" },
  { type = "pinhole", order = 1 },
  { type = "lens", focal_length = "500 mm" },
  { type = "detector" },
]

[input]
image = "picture.png"
width = "3 mm"
shadow = { period = "2 mm", density = 0.3 }
"""


@pytest.fixture
def first(cli):
    """A result whose scenario, picture, cell, curve and mask are gone."""
    for folder in ("job/a", "job/b"):
        Path(folder).mkdir(parents=True)
    random, tags = np.random.default_rng(1), Image.Exif()
    tags[315] = "the artist's name"
    Image.fromarray(random.integers(0, 65535, (7, 9), np.uint16)).save("job/picture.png", exif=tags)
    Image.fromarray(random.integers(99, 255, (4, 4), np.uint8)).save("job/mask.png", exif=tags)
    Path("job/a/table.csv").write_text("width,density\n0.25,0\n0.75,0.8\n")
    Path("job/b/table.csv").write_text("log_exposure,density\n-9,0\n0,0\n0.5,3\n2,3\n")
    Path("job/bench.toml").write_text(BENCH)
    assert cli("run", "job/bench.toml", "-o", "first.h5")[0] == 0
    shutil.move("job", "elsewhere")
    return o.load("first.h5")


def test_the_repeat_equals_the_run_and_can_be_repeated(cli, first, monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", "scratch")
    assert cli("run", "first.h5")[0] == cli("run", "results/first_repeat.h5", "-o", "3.h5")[0] == 0
    for again in (o.load("results/first_repeat.h5"), o.load("3.h5"), o.run(first)):
        assert set(again.keys()) == set(first.keys()) and first.intensity().std() > 0
        for key in first.keys():  # noqa: SIM118
            np.testing.assert_array_equal(again[key], first[key])
        assert tomllib.loads(again.scenario) == tomllib.loads(first.scenario)
        assert all(again.record[key] == first.record[key] for key in ("input", "files"))
    assert len(first.record["files"]) == 3 and not list(Path("scratch").iterdir())
    assert not any(b"artist" in content for content in first._store.files().values())


@pytest.mark.parametrize(
    "changes",
    [
        {"pinhole.order": 2},
        {"input.interpolation": "cubic"},
        {"input.image": "other.npy"},
        {"film.curve": "soft.csv"},
    ],
)
def test_a_changed_repeat_equals_the_changed_run(first, changes):
    np.save("other.npy", np.linspace(0.1, 1, 36).reshape(6, 6))
    Path("soft.csv").write_text("log_exposure,density\n-9,0\n0,0\n2,2\n")
    again, direct = (o.run(source, set=changes) for source in ("first.h5", "elsewhere/bench.toml"))
    np.testing.assert_array_equal(again.intensity(), direct.intensity())
    assert again.intensity().tobytes() != first.intensity().tobytes()


def test_a_picture_is_not_decoded_twice(cli, first):
    status, _, err = cli("run", "first.h5", "--set", "input.encoding=density")
    assert status == 2 and "input.encoding" in err and "--image" in err


def test_the_transfer_function_comes_from_a_result(first):
    levels = [0.1, 0.5, 1]
    direct = o.transfer("elsewhere/bench.toml", levels)["main"]
    np.testing.assert_array_equal(o.transfer("first.h5", levels)["main"], direct)


def test_a_file_too_large_to_store_must_be_unchanged(cli, first, monkeypatch):
    monkeypatch.setattr(stored, "LARGEST_STORED", 0)
    o.run("elsewhere/bench.toml", "bare.h5")
    np.testing.assert_array_equal(o.run("bare.h5").intensity(), first.intensity())
    Path("elsewhere/a/table.csv").write_text("width,density\n0.5,0\n0.5,0.8\n")
    status, _, err = cli("run", "bare.h5")
    assert status == 2 and "table.csv has changed since the run" in err


def test_an_array_is_repeated_at_another_width():
    values = np.random.default_rng(2).random((6, 8))
    small = {"input.width": "2 mm"}
    again = o.run(o.run("level_slice", image=values, set=small), set={"input.width": "3 mm"})
    direct = o.run("level_slice", image=values, set={"input.width": "3 mm"})
    np.testing.assert_array_equal(again.intensity(), direct.intensity())


@pytest.mark.parametrize("name", ["adc", "bandpass", "converter", "dot_gain", "phase_contrast"])
def test_bundled_scenarios_repeat(name):
    width = load_scenario(bundled()[name]).scenario.input.width / 4
    result = o.run(name, set={"input.width": f"{width} m"})
    again = o.run(result)
    for channel in result.channels:
        np.testing.assert_array_equal(again.intensity(channel), result.intensity(channel))
    assert again.record["designs"] == result.record["designs"]


def test_the_first_format_repeats():
    again = o.run(Path(__file__).parents[1] / "data" / "format_1.h5")
    np.testing.assert_allclose(again.intensity("first"), 1 / np.pi**2, rtol=1e-3)


def test_a_result_is_not_swept(cli, first):
    status, _, err = cli("sweep", "first.h5", "--vary", "pinhole.order=1,2")
    assert status == 2 and "name the scenario's file" in err
