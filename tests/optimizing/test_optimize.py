"""`optimize`, judged by an angular spectrum of its own and by values that are known."""

import json
import signal
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from PIL import Image

import optisim as o
from optisim._scenario.bundled import bundled
from optisim.units import mm, nm, um

N = 48
X = np.arange(N) - (N - 1) / 2
R = np.hypot(X, X[:, None])
BEAM = o.Field(np.exp(-((R / 13) ** 2)), pitch=8 * um, wavelength=633 * nm)
FLAT = [o.Mask(phase=np.zeros((N, N))), o.Propagate(4 * mm)]
RING = np.exp(-(((R - 13) / 3.5) ** 2)) * (1 + X / N)
SCENARIO = """
stage = [
  { type = "laser", wavelength = "633 nm", waist = "0.1 mm" },
  { type = "mask", phase = [[0.0]], width = "0.384 mm", smooth = true },
  { type = "propagate", distance = "4 mm" },
  { type = "detector", pixels = 32, width = "0.384 mm" },
]
[optimize]
free = ["mask.phase"]
pixels = 32
iterations = 15
target = { shape = "ellipse", width = "0.2 mm", edge = "60 um", position = ["30 um", "-20 um"] }
"""


def carried(values, distance=4e-3):
    f = np.fft.fftfreq(4 * N, 8e-6)
    transfer = np.exp(2j * np.pi * distance * np.sqrt(633e-9**-2 - f**2 - f[:, None] ** 2))
    return np.fft.ifft2(np.fft.fft2(values, (4 * N, 4 * N)) * transfer)[:N, :N]


def behind(phase, distance=4e-3, amplitude=1.0):
    return np.abs(carried(BEAM.values * amplitude * np.exp(1j * phase), distance)) ** 2


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


def design(**keys):
    keys = {"free": ["mask.phase"], "target": RING, "iterations": 40, "progress": False} | keys
    return o.optimize(BEAM, keys.pop("stages", FLAT), **keys)


def figures(found, who="fresh", channel="main"):
    return found.record["optimization"]["channels"][channel][who]


@pytest.fixture(scope="module")
def found():
    return design(target=7e9 * RING)


def test_a_flat_phase_becomes_a_hologram_of_a_target_on_any_scale(found):
    picture = behind(found.values["mask.phase"])
    assert correlation(picture, RING) > 0.99
    assert figures(found)["correlation"] == pytest.approx(correlation(found.intensity(), RING))
    share = picture.sum() / BEAM.intensity.sum()
    assert share > 0.9
    assert figures(found)["efficiency"] == pytest.approx(share, abs=0.01)
    assert (np.diff(found.record["optimization"]["history"]) <= 0).all()


def test_the_result_keeps_what_was_found_repeats_and_has_its_report(found, tmp_path):
    found.save(tmp_path / "found.h5")
    loaded = o.load(tmp_path / "found.h5")
    np.testing.assert_array_equal(loaded.values["mask.phase"], found.values["mask.phase"])
    np.testing.assert_array_equal(loaded["optimization/main/target"], 7e9 * RING)
    again = o.run(tmp_path / "found.h5")
    np.testing.assert_allclose(again.intensity(), found.intensity(), atol=1e-6)
    assert again.values == {}
    loaded.report(tmp_path / "found.html")
    page = (tmp_path / "found.html").read_text("utf-8")
    assert f"correlation {figures(found)['correlation']:.4f}" in page
    assert 'data-key="loss"' in page


@pytest.mark.parametrize(("name", "bits"), [("a.png", 8), ("a.png", 16), ("a.tif", 16)])
def test_a_mask_reads_back_the_exported_phase(found, tmp_path, name, bits):
    found.export(tmp_path / name, bits=bits)
    assert np.asarray(Image.open(tmp_path / name)).itemsize == bits // 8
    read = o.trace(BEAM, [o.Mask(phase=tmp_path / name)]).values
    off = np.angle(read * np.exp(-1j * found.values["mask.phase"]))
    assert np.abs(off[R < 20]).max() < np.pi / (2**bits - 1) + 1e-6


def test_a_design_that_only_exploits_the_grid_is_shown_up():
    """The mean of a pixel cannot follow a checkerboard as far as its middle point can."""
    board = (np.indices((N, N)).sum(axis=0) % 2) * (R < 14.0)
    with pytest.warns(o.BenchWarning) as caught:
        found = design(target=board)
    assert any("exploits the grid" in str(warning.message) for warning in caught)
    at_points = correlation(behind(found.values["mask.phase"]), board)
    assert figures(found, "search")["correlation"] == pytest.approx(at_points, abs=0.005)
    assert figures(found)["correlation"] < at_points - 0.05


@pytest.mark.filterwarnings("ignore::optisim.BenchWarning")
def test_levels_do_better_than_rounding(found):
    phase = design(levels=4, iterations=80).values["mask.phase"]
    assert set(np.unique(phase / (np.pi / 2))) == {0, 1, 2, 3}
    rounded = np.rint(found.values["mask.phase"] / (np.pi / 2)) * (np.pi / 2)
    assert 1 - correlation(behind(phase), RING) < 0.6 * (1 - correlation(behind(rounded), RING))


@pytest.mark.filterwarnings("ignore::optisim.BenchWarning")
def test_two_levels_do_far_better_than_rounding(found):
    phase = design(levels=2, iterations=100).values["mask.phase"]
    assert set(np.unique(phase)) == {0, np.pi}
    rounded = np.pi * (np.cos(found.values["mask.phase"]) < 0)
    assert 1 - correlation(behind(phase), RING) < 0.6 * (1 - correlation(behind(rounded), RING))


@pytest.mark.filterwarnings("ignore::optisim.BenchWarning")
def test_only_the_region_counts_and_the_weight_buys_light():
    inside, shares = R < 10, []
    for weight in (0, 1):
        target = np.where(inside, 1 + X / 20, 50)
        picture = behind(
            design(target=target, region=inside, efficiency=weight).values["mask.phase"]
        )
        shares.append(picture[inside].sum() / BEAM.intensity.sum())
        assert weight or correlation(picture[inside], target[inside]) > 0.99
    assert shares[1] > shares[0] + 0.05


def test_an_amplitude_and_a_phase_keep_to_their_bounds():
    found = design(free=["mask.phase", "mask.amplitude"], bounds={"mask.phase": [0, "90 deg"]})
    phase, amplitude = found.values["mask.phase"], found.values["mask.amplitude"]
    assert (phase.min(), phase.max()) == pytest.approx((0, np.pi / 2))
    assert 0 <= amplitude.min() < amplitude.max() <= 1
    assert correlation(behind(phase, amplitude=amplitude), RING) > 0.95


@pytest.mark.filterwarnings("ignore:the design exploits")  # its focus is one point
def test_a_loss_of_ones_own_focuses_the_beam():
    spot = np.zeros((N, N))
    spot[20, 30] = 1
    found = design(target=None, loss=lambda intensity: (-intensity[20, 30], -spot))
    in_phase = np.abs(BEAM.values * carried(spot)).sum() ** 2  # by reciprocity
    assert behind(found.values["mask.phase"])[20, 30] == pytest.approx(in_phase, rel=0.03)


@pytest.mark.thorough
def test_metres_and_waves_converge_together():
    def bench(distance, coma):
        return [o.Aberration(diameter="0.36 mm", zernike={7: coma}), o.Propagate(distance)]

    target = o.trace(BEAM, bench(30 * mm, 0.2)).intensity
    free = ["propagate.distance", "aberration.zernike.7"]
    found = design(stages=bench(25 * mm, 0), free=free, target=target, iterations=20)
    assert found.values["propagate.distance"] == pytest.approx(0.03, rel=0.01)
    assert found.values["aberration.zernike.7"] == pytest.approx(0.2, rel=0.02)


@pytest.mark.thorough
def test_each_channel_gets_its_own_target_and_an_inverted_one_is_upright():
    window = o.Detector(pixels=N, width=N * 8 * um)
    relay = [o.Lens("20 mm"), o.Lens("20 mm")]
    channels = [
        o.Channel(name="near", stage=[o.Propagate(4 * mm), window]),
        o.Channel(name="far", stage=[o.Propagate(8 * mm), *relay, window]),
    ]
    spot = np.exp(-((X - 6) ** 2 + (X[:, None] + 4) ** 2) / 60)
    scenario = o.Scenario(stage=[BEAM, FLAT[0]], channel=channels)
    found = o.optimize(scenario, free="mask.phase", target={"far": spot}, iterations=30)
    assert correlation(behind(found.values["mask.phase"], 8e-3), spot) > 0.99
    other = (
        behind(found.values["mask.phase"] + X / 8),
        behind(found.values["mask.phase"] + X / 8, 8e-3),
    )
    found = o.optimize(scenario, free="mask.phase", target={"near": other[0], "far": other[1]})
    assert correlation(found.intensity("near"), other[0]) > 0.99
    assert correlation(found.intensity("far"), other[1]) > 0.99


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"target": np.ones((5, 6))},
            r"target: it has the shape \(5, 6\), and the output has \(48, 48",
        ),
        ({"target": 0 * RING}, "dark all over"),
        ({"target": RING - 1}, "nowhere negative"),
        ({"target": RING * np.nan}, "NaN"),
        ({"target": None}, "there is no target"),
        ({"target": {"red": RING}}, "there is no channel 'red'"),
        ({"region": np.ones((2, 2))}, "region: it has the shape"),
        ({"free": ["maks.phase"]}, "cannot free maks.phase.*mask.phase"),
        ({"free": ["field.wavelength"]}, "field.wavelength"),
        ({"free": []}, "no key is free"),
        ({"bounds": {"mask.amplitude": [0, 1]}}, "not free"),
        ({"bounds": {"mask.phase": [1, 0]}}, "not below the greatest"),
        ({"target": None, "loss": lambda i: (np.nan, i)}, "the loss returned NaN"),
        ({"target": None, "loss": lambda i: (1.0, i * np.nan)}, "gradient with NaN"),
        ({"target": None, "loss": lambda i: 1.0}, "must return"),
        ({"loss": lambda i: (1.0, i)}, "does not go with a loss"),
    ],
)
def test_bad_input_is_refused(keys, words):
    with pytest.raises(o.InputError, match=words):
        design(**keys)


def test_one_key_does_not_overwrite_two_masks_that_differ():
    second = np.sin(R / 4)
    stages = [*FLAT, o.Mask(phase=second), o.Propagate(2 * mm)]
    step, flat = o.plan(BEAM, stages), {"mask.phase": 0 * R}
    words = "both 'mask' and 'mask_2', whose values differ; add the same key for 'mask_2'"

    def overlap(intensity):
        return np.vdot(RING, intensity), RING

    with pytest.raises(o.InputError, match=words):
        design(stages=stages)
    with pytest.raises(o.InputError, match=words):
        step.gradient(overlap, flat)
    value, _ = step.gradient(overlap, flat | {"mask_2.phase": second})
    wanted = np.abs(carried(carried(BEAM.values) * np.exp(1j * second), 2e-3)) ** 2
    assert value == pytest.approx(overlap(wanted)[0], rel=1e-3)


def test_other_free_keys_drop_what_the_scenario_says_of_its_own(tmp_path):
    (path := tmp_path / "disc.toml").write_text(
        SCENARIO + 'levels = 4\nbounds = { "mask.phase" = [0, 4] }'
    )
    with pytest.raises(o.InputError, match=r"laser\.waist.*no gradient"):
        o.optimize(path, free="laser.waist")
    with pytest.raises(o.InputError, match="pixels is for free masks"):
        o.optimize(path, free="propagate.distance", pixels=8)
    found = o.optimize(path, free="propagate.distance", iterations=1)
    assert list(found.values) == ["propagate.distance"]


@pytest.mark.thorough
def test_the_command_writes_the_result_the_plot_and_the_mask(cli, tmp_path):
    (tmp_path / "disc.toml").write_text(SCENARIO)
    status, out, _ = cli("optimize", "disc.toml", "--iterations", 12, "--export", "m.png", "--json")
    facts = json.loads(out)
    assert status == 0
    assert facts["optimization"]["iterations"] == 12
    assert all((tmp_path / facts[key]).is_file() for key in ("file", "picture", "plot", "mask"))
    result = o.load(facts["file"])
    disc = np.hypot(result["main/x"] - 30e-6, result["main/y"][:, None] + 20e-6) < 100e-6
    assert correlation(result.intensity(), disc) > 0.93
    assert "mask.phase: 32 x 32 values" in cli("inspect", facts["file"])[1]


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_keeps_the_best_so_far(tmp_path):
    (tmp_path / "disc.toml").write_text(SCENARIO.replace("= 32", "= 64"))
    words = ["optimize", "disc.toml", "--iterations", "1000000", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "optisim", *words],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            told = next(
                line for line in process.stderr if "iteration" in line and "n 0," not in line
            )
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "interrupted after" in err
    search = o.load(tmp_path / json.loads(out)["file"]).record["optimization"]
    assert search["interrupted"]
    assert search["loss"]["search"] <= float(told.split()[-1]) * 1.001 < search["history"][0]


@pytest.mark.thorough
def test_the_bundled_hologram_shows_the_portrait_with_most_of_the_light():
    found = o.optimize("phase_hologram")
    assert found.values["mask.phase"].shape == (256, 256)
    assert correlation(found.intensity(), found["optimization/main/target"]) > 0.99
    assert found.intensity().mean() > 0.8  # the detector is as large as the evenly lit mask
    assert figures(found)["efficiency"] == pytest.approx(found.intensity().mean(), rel=0.01)


@pytest.mark.thorough
def test_the_bundled_top_is_flat_and_holds_the_beam():
    found = o.optimize("flat_top")
    reach = np.maximum(abs(found["main/x"]), abs(found["main/y"][:, None]))
    top = found.intensity()[reach < 0.4e-3]
    assert top.std() < 0.01 * top.mean()
    assert top.mean() == pytest.approx(np.pi / 2, rel=0.03)  # the beam's power over 1 mm²


@pytest.mark.thorough
def test_the_bundled_retrieval_finds_the_wavefront_to_a_hundredth_of_a_wave():
    tables = tomllib.loads(bundled()["phase_retrieval"].read_text("utf-8"))
    truth = tables["optimize"]["target"]["truth"]["aberration.zernike"]
    terms = o.optimize("phase_retrieval").values["aberration.zernike"]
    assert np.linalg.norm([terms[int(index)] - truth[index] for index in truth]) < 0.01
