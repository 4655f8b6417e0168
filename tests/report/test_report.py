import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from benches import DETECTOR, LASER, LENS, SPACING, four_f, printed, run
from pages import part, pixels

import optisim as o
from optisim._core.stage import STAGES, is_built_in
from optisim._files.hdf5 import OnDisk
from optisim._report import curves, figures, planes
from optisim._report.drawing import draw
from optisim._report.rendering import _templates
from optisim._report.stations import read_bench
from optisim._scenario.bundled import bundled

OLD = Path(__file__).parents[1] / "data" / "format_1.h5"
HALF = [printed([0, 1], exposure=2), o.Film()]


@pytest.fixture(autouse=True)
def few_levels(monkeypatch):
    monkeypatch.setattr(curves, "_HALVINGS", 3)


def bar(figure):
    length, share = re.search(r'data-bar="([^"]+)"[^>]*width:([\d.]+)%', figure).groups()
    return " ".join(length.split()), float(share) / 100


def values(chart, heights):
    """Read places off a chart by its own ticks."""
    ticks = np.array(re.findall(r'class="y" x="-7" y="([\d.]+)%" dy="4">([\d.]+)<', chart), float)
    return np.polyval(np.polyfit(*ticks.T, 1), np.array(heights, float))


def test_the_command_writes_beside_an_old_result(cli):
    shutil.copy(OLD, "old.h5")
    status, out, err = cli("report", "old.h5", "--json")
    assert (status, json.loads(out), err) == (0, {"file": "old.html", "warnings": []}, "")
    text = Path("old.html").read_text(encoding="utf-8")
    assert re.search('<figure[^>]* data-key="([^"]+)"', text)[1] == "color/rgb"
    assert "<script" not in text and not re.search(r"https?:|url\((?!data:)", text)

    for channel, expected in (("zero", 1 / 4), ("first", 1 / np.pi**2)):
        chart = part(text, f"transfer/{channel}")
        line = re.search(r'data-name="theory" points="[^"]* 100.0,([\d.]+) "', chart)[1]
        dot = re.search(r'cx="100.0%" cy="([\d.]+)%"', chart)[1]
        assert values(chart, [line, dot]) == pytest.approx([expected] * 2, abs=2e-4)


def test_it_never_replaces_its_input(cli):
    shutil.copy(OLD, "old.html")
    Path("link.html").symlink_to("old.html")
    for flags in ((), ("-o", "link.html")):
        status, _, err = cli("report", "old.html", *flags)
        assert status == 2 and "the result itself" in err
    assert Path("old.html").read_bytes() == OLD.read_bytes()
    assert "end it with .html" in cli("report", OLD, "-o", "out.png")[2]
    assert "cannot read" in cli("report", "none.h5")[2]


def test_a_result_with_a_broken_record_is_refused(cli):
    shutil.copy(OLD, "old.h5")
    with h5py.File("old.h5", "r+") as file:
        del file["result/record"]
        file["result/record"] = "{}"
    status, _, err = cli("report", "old.h5")
    assert status == 2 and "old.h5" in err and not Path("old.html").exists()


def test_scale_bars_and_the_stop_are_where_optics_puts_them(page):
    stages = [*HALF, *four_f(1)[:3], o.Lens(focal_length="1500 mm"), DETECTOR]
    text = page(run(stages, np.ones((4, 8))))
    assert bar(part(text, "input/transmittance")) == ("500 µm", 0.25)  # of 16 cells of 125 um
    assert bar(part(text, "main/intensity")) == ("2 mm", pytest.approx(2 / 6, abs=1e-4))
    assert "aspect-ratio:2.0000" in part(text, "main/intensity")
    assert bar(part(text, "planes/film/transmittance")) == ("200 µm", 0.2)  # of 8 cells

    fourier = part(text, "planes/pinhole/intensity")
    assert "log scale" in fourier
    length, share = bar(fourier)
    count = len(picture := pixels(fourier))
    pitch = float(length.removesuffix(" mm")) * 1e-3 / share / count
    outline = re.search(r'<svg class="stop".*?d="([^"]+)', fourier)[1]
    points = (np.array(re.findall(r"([\d.]+) ([\d.]+)", outline), float) - count / 2) * pitch
    assert np.hypot(*(points - [SPACING, 0]).T) == pytest.approx(SPACING / 2, abs=pitch / 2)
    right = picture[count // 2, count // 2 + 10 :].sum(axis=1)
    assert (10 + right.argmax()) * pitch == pytest.approx(SPACING, abs=pitch)


def test_grey_is_srgb_of_the_intensity(page):
    result = run([LASER, DETECTOR], np.array([[0, 0.1, 0.5]]), interpolation="nearest")
    figure = part(page(result), "main/intensity")
    assert pixels(figure)[0, :, 0] == pytest.approx([0, 124, 255], abs=1)
    assert ">0.5<" in figure and 'left:48.5%;transform:translateX(-50%)">0.1<' in figure


def test_a_lamps_view_is_as_bright_as_its_channel():
    result = run([*HALF, o.Lamp(band=["600 nm", "660 nm"]), *four_f(0)[1:]], boundary="periodic")
    assert result["planes/detector/intensity"].mean() == pytest.approx(1 / 4, rel=1e-3)


def test_without_theory_the_simulation_is_drawn_once(page):
    channels = [
        o.Channel(name="edge", stage=[o.KnifeEdge(), LENS, DETECTOR]),
        o.Channel(name="focus", stage=[DETECTOR]),
    ]
    text = page(run([LASER, LENS], channel=channels))
    chart = part(text, "transfer/edge")
    assert re.findall('data-name="([^"]*)"', chart) == ["simulated"]
    assert "No theory applies" in chart
    assert "There is no transfer curve for focus" in text and "no contact screen" in text


def test_a_designed_screen_shows_its_target(page):
    screen = o.Screen(period="125 um", target={"family": "slice", "edges": [5, 20]})
    chart = part(page(run([o.ContactPrint(screen=screen), o.Film(), *four_f()])), "transfer/main")
    points = re.search('data-name="target" points="([^"]+)', chart)[1]
    x, y = np.array([point.split(",") for point in points.split()], float).T
    ticks = re.findall(r'class="x" x="([\d.]+)%"[^>]*>(0.1|1)<', chart)
    decade = 100 - min(float(at) for at, _ in ticks)
    lit = 100 * 10 ** ((x[values(chart, y) > 0.05] - 100) / decade)
    assert [lit.min(), lit.max()] == pytest.approx([5, 20], rel=0.07)


def test_a_target_from_a_file_is_drawn_when_the_file_is_gone(page, tmp_path):
    (file := tmp_path / "t.csv").write_text("input,output\n1,0\n5,0\n5,1\n20,1\n20,0\n100,0\n")
    screen = o.Screen(period="125 um", target=file)
    result = run([o.ContactPrint(screen=screen), o.Film(), *four_f()])
    file.unlink()
    assert 'data-name="target"' in part(text := page(result), "transfer/main")
    assert "t.csv" in result.record["files"] and text == page(result)


def test_a_costly_bench_gets_fewer_levels(page, monkeypatch):
    result = run([LASER, DETECTOR])
    assert "The dots are 9 such" in page(result)
    monkeypatch.setattr(curves, "seconds_a_level", lambda _: 1.0)
    assert "The dots are 5 such" in page(result)


@pytest.mark.parametrize(
    ("stages", "keys"),
    [
        ([printed([0, 1, 1.5]), o.Converter()], ["main/code", "transfer/code"]),
        (
            [printed([[0, np.inf], [1, 0.5]]), o.Film(), o.Paper(ink_transmittance=0.1)],
            ["planes/paper/reflectance", "cell/contact_print", "transfer/main"],
        ),
        ([LASER, o.Detector(pixels=1)], ["main/intensity", "transfer/main"]),
        (
            [o.Halftone(dpi=600, ruling="100 lpi"), o.Paper(ink_transmittance=0.1)],
            ["transfer/main"],
        ),
    ],
)
def test_other_benches_agree_with_their_theory(page, stages, keys):
    text = page(run(stages))
    assert all(part(text, key) for key in keys)
    assert float(re.search(r"greatest difference is (?:&lt;)?([\d.]+)%", text)[1]) < 0.5


def test_bits_show_their_code(page):
    channels = [o.Channel(name=f"order_{n}", stage=four_f(n)[2:]) for n in (0, 1)]
    output = {"compose": "bits", "thresholds": [0.5, 0.05]}
    text = page(run([*HALF, LASER, LENS], channel=channels, output=output))
    chart = part(text, "transfer/code")
    codes = values(chart, re.findall(r'cy="([\d.]+)%"', chart))
    assert codes[[0, -1]] == pytest.approx([2, 1], abs=0.01)  # clear film, and the grating
    assert part(text, "code/value")


def test_large_pictures_are_read_in_blocks_and_kept_fields_never(tmp_path, page, monkeypatch):
    picture = np.random.default_rng(0).random((60, 90))
    run([o.Laser(wavelength="500 nm", keep=True), DETECTOR], picture).save(tmp_path / "r.h5")
    result, read, sizes = o.load(tmp_path / "r.h5"), OnDisk.read, {}

    def noting(self, path, *rows):
        found = read(self, path, *rows)
        sizes[path] = max(sizes.get(path, 0), found.size)
        return found

    monkeypatch.setattr(OnDisk, "read", noting)
    monkeypatch.setattr(figures, "_BLOCK", 1000)
    small = figures.shrunk(result, "input/transmittance", 30)
    assert small == pytest.approx(picture.reshape(20, 3, 30, 3).mean(axis=(1, 3)), rel=1e-5)
    assert sizes["input/transmittance"] <= 1000
    assert "/result/fields/laser/field" in page(result)
    assert not any(path.startswith("fields/") for path in sizes)


def test_the_report_needs_no_file_but_the_result(tmp_path, page):
    (cell := tmp_path / "cell.csv").write_text("width,density\n0.25,0\n0.75,1\n")
    printing = o.ContactPrint(exposure=2, screen=o.Screen(period="125 um", cell=cell))
    run([printing, o.Film(), *four_f(0)]).save(tmp_path / "r.h5")
    cell.unlink()
    chart = part(page(o.load(tmp_path / "r.h5")), "cell/contact_print")
    points = re.search('points="([^"]+)', chart)[1].split()
    assert "25.0,100.0" in points and "25.0,0.0" in points


PLUGIN = """
import optisim

class ReportedVeil(optisim.Element):
    def transmittance(self, x, y, wavelength):
        return 0.5 + 0 * x
"""


def test_a_stage_that_is_not_loaded_costs_two_sections(cli):
    Path("veil.py").write_text(PLUGIN)
    Path("s.toml").write_text(
        'stage = [{type="laser", wavelength="500 nm"}, {type="lens", focal_length="1 m"},\n'
        '{type="reported_veil"}, {type="lens", focal_length="1 m"}, {type="detector"}]\n'
        '[input]\npattern = "ramp"\npixels = 8\n'
    )
    command = [
        sys.executable,
        "-m",
        "optisim",
        "run",
        "s.toml",
        "--plugin",
        "veil.py",
        "-o",
        "s.h5",
    ]
    subprocess.run(command, check=True, capture_output=True)
    status, _, err = cli("report", "s.h5")
    text = Path("s.html").read_text(encoding="utf-8")
    assert status == 0 and "--plugin" in err and "--plugin" in text
    assert 'data-stage="reported_veil"' in text and 'data-key="transfer/' not in text
    try:
        assert cli("report", "s.h5", "--plugin", "veil.py")[::2] == (0, "")
    finally:
        STAGES.pop("reported_veil", None)
    chart = part(Path("s.html").read_text(encoding="utf-8"), "transfer/main")
    top = re.search(r'cx="100.0%" cy="([\d.]+)%"', chart)[1]
    assert values(chart, [top]) == pytest.approx([0.25], abs=1e-3)


def test_every_built_in_stage_has_a_symbol_of_its_own():
    symbol = _templates().get_template("bench.html").module.symbol
    kinds = ["input", "unknown", *(kind for kind, stage in STAGES.items() if is_built_in(stage))]
    assert len({str(symbol(kind, {})) for kind in kinds}) == len(kinds) > 20


@pytest.mark.parametrize("name", bundled())
def test_a_drawing_has_each_stage_once_in_a_place_of_its_own(name):
    text = bundled()[name].read_text(encoding="utf-8")
    tables = tomllib.loads(text)
    lists = [table.get("stage", []) for table in (tables, *tables.get("channel", []))]
    lists += [arm for stages in lists for stage in stages for arm in stage.get("arms", [])]
    count = ("input" in tables) + sum(map(len, lists))
    for columns in (12, 4):
        drawing = draw(read_bench(text), columns)
        assert len({(symbol.x, symbol.y) for symbol in drawing.symbols}) == count
        assert drawing.width < 100 * columns + 70


def test_a_notebook_shows_a_result_without_styles_or_simulation(monkeypatch):
    result = o.load(OLD)
    monkeypatch.setattr(curves, "transfer_of", None)
    text = result._repr_html_()
    assert not re.search("<style|<script|<link| class=| id=", text)
    assert bar(part(text, "color/rgb")) == ("200 µm", 0.2)
    assert "It is 0.25 all over." in planes.channels(result, 64)[0].notes
    assert "<b>zero</b>" in text and "<b>first</b>" in text
