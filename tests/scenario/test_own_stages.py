"""Stages that a user writes."""

from pathlib import Path

import numpy as np
import pytest
from benches import DETECTOR, LASER, LENS, SPACING, bench, m, printed, run
from scipy.special import jv

import optisim as o
from optisim._core.stage import STAGES

PLUGIN = """
import pathlib, optisim
pathlib.Path("ran").touch()
class GreyGlass(optisim.Element):
    amplitude: float = 1
    def transmittance(self, x, y, wavelength):
        return self.amplitude
    def finest_detail(self):
        return 1e-3
"""
SCENARIO = """
stage = [{type = "laser", wavelength = "500 nm"}, {type = "grey_glass", amplitude = 0.5},
    {type = "detector"}]
[input]
image = "clear.npy"
width = "1 mm"
"""


@pytest.fixture(autouse=True)
def _forget_stages():
    assert o.Element
    before = dict(STAGES)
    yield
    STAGES.clear()
    STAGES.update(before)


@pytest.fixture
def files(cli):
    Path("grey_glass.py").write_text(PLUGIN)
    Path("bench.toml").write_text(SCENARIO)
    np.save("clear.npy", np.ones((2, 2)))


def test_a_phase_grating_gives_bessel_orders():
    class Grating(o.Element):
        period: o.Length = "125 um"
        depth: o.Angle

        def transmittance(self, x, y, wavelength):
            return np.exp(1j * self.depth * np.sin(2 * np.pi * x / self.period))

        def finest_detail(self):
            return self.period

    line = o.Detector(pixels=[1, 5], width=m(5 * SPACING))
    seen = run([LASER, Grating(depth="1.2 rad"), LENS, line], boundary="periodic").intensity()[0]
    assert np.allclose(seen * (SPACING / 2e-3) ** 2, jv(np.arange(-2, 3), 1.2) ** 2, atol=2e-3)
    with pytest.raises(o.InputError, match="depth"):
        Grating(depth=3)


def test_extent_wavelength_and_response():
    class Absorber(o.Element):
        def transmittance(self, x, y, wavelength):
            return wavelength / 1e-6

        def response(self, intensity):
            return np.sqrt(intensity / (1 + intensity))

        def extent(self):
            return 1e-3

    seen = run([LASER, Absorber(), DETECTOR], np.full((4, 4), 0.5)).intensity()
    assert np.allclose(seen, np.pad(np.full((2, 2), 0.5 / 3 * 0.6328**2), 1), atol=1e-4)


def test_a_developer_is_never_stale():
    densities = []

    def define():
        class Step(o.Developer):
            def density(self, exposure):
                return np.where(exposure > 1, densities[-1], 0)

        return Step

    first = define()
    for density, kind in ((2, first), (1, first), (0.5, define())):
        densities.append(density)
        stages = [printed([0, 3]), kind(), LASER, LENS, o.Pinhole(order=1), LENS, DETECTOR]
        expected = ((1 - 10 ** (-density / 2)) / np.pi) ** 2
        assert o.transfer(bench(stages), [1.0])["main"] == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda x: 1 // 0, "raised ZeroDivisionError at line"),
        (lambda x: x * np.nan, "returns NaN"),
        (lambda x: np.ones((3, 1, 7)), r"returns the shape \(3, 1, 7\)"),
        (lambda x: None, "returns NoneType"),
    ],
)
def test_faults_name_the_stage(body, message):
    class Plate(o.Element):
        def transmittance(self, x, y, wavelength):
            return body(x)

        def finest_detail(self):
            return 1e-3

    class Bath(o.Developer):
        def density(self, exposure):
            return body(exposure)

    with pytest.raises(o.InputError, match=f"stage 'plate': Plate.transmittance {message}"):
        run([LASER, Plate(), DETECTOR])
    with pytest.raises(o.InputError, match=f"stage 'bath': Bath.density {message}"):
        run([printed([0, 1]), Bath(), LASER, DETECTOR])


def test_a_built_in_type_cannot_be_taken():
    with pytest.raises(o.InputError, match="built-in"):

        class Lens(o.Element):
            pass

    assert STAGES["lens"] is o.Lens


def test_a_type_that_became_built_in_later_stays_the_users(tmp_path):
    built_in = o.Scenario(stage=[o.Laser("500 nm", waist="1 mm"), o.Wedge("1 mrad"), DETECTOR])
    theirs = o.run(built_in)

    class Wedge(o.Element):
        density: float = 1.0

        def transmittance(self, x, y, wavelength):
            return 10 ** (-self.density / 2) + 0 * x

    picture = o.Input(pattern="uniform", width="1 mm", pixels=4)
    mine = o.run(o.Scenario(input=picture, stage=[LASER, {"type": "wedge"}, DETECTOR]))
    assert o.run(mine, set={"wedge.density": 2}).intensity() == pytest.approx(0.01, rel=1e-3)
    for source in (theirs, built_in):
        with pytest.raises(o.InputError, match="one of your own now hides"):
            o.run(source, set={"laser.waist": "2 mm"})
    STAGES["wedge"] = o.Wedge
    with pytest.warns(o.BenchWarning, match="--plugin"):
        mine.report(tmp_path / "page.html")
    with pytest.raises(o.InputError, match="'wedge' is one of your own"):
        o.run(mine)


def test_the_strehl_ratio_keeps_a_users_stage_of_the_type_turbulence():
    class Turbulence(o.Element):
        def transmittance(self, x, y, wavelength):
            return 0.5 + 0 * x * y

    pupil = o.Aberration(diameter="2 mm", zernike={11: 0.03})
    focus = [o.Lens("100 mm"), o.Detector(pixels=32, width="0.2 mm")]
    result = o.run(o.Scenario(stage=[o.Laser("500 nm"), pupil, Turbulence(), *focus]))
    with pytest.warns(o.BenchWarning, match="does not count 'turbulence'"):
        strehl = o.measure(result).strehl
    assert strehl == pytest.approx(np.exp(-((2 * np.pi * 0.03) ** 2)), abs=3e-3)


def test_a_scenario_runs_code_only_with_the_flag(cli, files, monkeypatch):
    monkeypatch.syspath_prepend(".")
    status, _, err = cli("run", "bench.toml")
    assert status == 2
    assert "--plugin" in err
    Path("sly.toml").write_text('plugin = "grey_glass.py"\n' + SCENARIO)
    assert cli("run", "sly.toml")[0] == 2
    assert not Path("ran").exists()
    assert cli("run", "bench.toml", "--plugin", "grey_glass.py", "-o", "out.h5")[0] == 0
    del STAGES["grey_glass"]
    assert np.allclose(o.load("out.h5").intensity(), 0.25)


def test_an_installed_entry_point(files, monkeypatch):
    (info := Path("glass-1.dist-info")).mkdir()
    (info / "METADATA").write_text("Name: glass\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[optisim.stages]\ngrey_glass = grey_glass:GreyGlass\n")
    monkeypatch.syspath_prepend(Path.cwd())
    assert np.allclose(o.run("bench.toml").intensity(), 0.25)


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent.py", "does not exist"), ("absent", "No module"), ("bad.py", "line 1 of")],
)
def test_plugins_that_do_not_load(cli, name, message):
    Path("bad.py").write_text("1 / 0")
    status, _, err = cli("transfer", "adc", "--plugin", name)
    assert status == 2
    assert message in err
