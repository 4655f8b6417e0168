"""Interferometers, against the sum of fields that are known in closed form."""

import json

import numpy as np
import pytest
from scipy.special import fresnel

import optisim as o
from optisim.units import mm, nm, um

pytestmark = pytest.mark.filterwarnings("error::optisim.BenchWarning")

WAVE, WAIST = 633e-9, 0.3e-3
LASER = o.Laser(633 * nm, waist=0.3 * mm)
BARE = [o.Propagate("0 mm")]


def gaussian(x, y, z):
    """With its whole phase."""
    q = 1 + 1j * z * WAVE / (np.pi * WAIST**2)
    return np.exp(-(x**2 + y**2) / (WAIST**2 * q) + 2j * np.pi * (z / WAVE % 1)) / q


def means(intensity, width, pixels, parts=16):
    at = ((np.arange(pixels * parts) + 0.5) / (pixels * parts) - 0.5) * width
    return intensity(at, -at[:, None]).reshape(pixels, parts, pixels, parts).mean(axis=(1, 3))


def apart(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def run(*stages, **keys):
    return o.run(o.Scenario(stage=stages, **keys))


@pytest.mark.parametrize("extra", [0, 0.25, 0.5, 0.8])
def test_a_part_of_a_wave_in_one_arm_moves_the_fringe(extra):
    far = 0.4 + extra * WAVE
    arms = [[o.Propagate(100 * mm)], [o.Propagate(far * 1000 * mm)]]
    result = run(LASER, o.Interferometer(arms), o.Detector(width=1.5 * mm, pixels=24))
    expected = means(
        lambda x, y: abs(gaussian(x, y, 0.1) + gaussian(x, y, far)) ** 2 / 4, 1.5e-3, 24
    )
    error = apart(result.intensity(), expected)
    assert error < 3e-3 and error < 3 * result.record["channels"]["main"]["estimated_error"]


def test_a_traced_field_has_the_whole_phase_of_each_arm():
    inner = o.Interferometer([[o.Propagate(10 * mm)], [o.Propagate(30.0002 * mm)]])
    outer = o.Interferometer(
        [[o.Propagate(5 * mm), inner], BARE], weights=[1, 0.5], phases=["0 deg", "90 deg"]
    )
    field = o.trace(LASER, [outer, o.Propagate(7 * mm)], width=1 * mm, pixels=16)
    x, y = field.x, field.y[:, None]
    ways = {0.022: 0.25, 0.0420002: 0.25, 0.007: 0.25j}
    expected = sum(by * gaussian(x, y, z) for z, by in ways.items())
    assert apart(field.values, expected * np.exp(-2j * np.pi * 0.007 / WAVE)) < 1e-4


def test_equal_arms_in_antiphase_leave_no_light():
    arm = [o.Aperture(diameter=0.5 * mm), o.Propagate(50 * mm)]
    both = o.Interferometer([arm, arm], phases=["0 deg", "180 deg"])
    assert run(LASER, both, o.Detector(pixels=16)).intensity().max() < 1e-9


def test_a_square_openings_light_meets_a_plane_wave():
    def side(at):
        sine, cosine = fresnel(np.sqrt(2 / (WAVE * 0.05)) * (at + np.array([[[-2e-4]], [[2e-4]]])))
        return np.diff(cosine + 1j * sine, axis=0)[0] / np.sqrt(2j)

    square = o.Aperture(shape="rectangle", width=0.4 * mm, height=0.4 * mm)
    arms = [[square, o.Propagate(50 * mm)], [o.Propagate(50 * mm)]]
    picture = o.Input(pattern="uniform", width=4 * mm, pixels=4, boundary="periodic")
    stages = o.Laser(633 * nm), o.Interferometer(arms), o.Detector(width=1 * mm, pixels=32)
    expected = means(lambda x, y: abs(side(x) * side(y) + 1) ** 2 / 4, 1e-3, 32)
    assert apart(run(*stages, input=picture).intensity(), expected) < 0.01


def test_a_film_in_one_arm_adds_to_the_bare_beam():
    values = np.array([[0.04, 0.25], [0.64, 1.0]])
    picture = o.Input(image=values, width=1 * mm, encoding="linear", interpolation="nearest")
    both = o.Interferometer([BARE, BARE], film_arm=2, phases=["180 deg", "0 deg"])
    found = run(o.Laser(633 * nm), both, o.Detector(), input=picture).intensity()
    assert found == pytest.approx((np.sqrt(values) - 1) ** 2 / 4, abs=1e-5)


def test_sharp_bars_that_cross_pixels_are_placed_exactly_by_a_few_cells():
    screen = o.Screen(period=100 * um, densities=[0, 1], widths=[0.37, 0.63])
    darkroom = o.ContactPrint(exposure=2, screen=screen), o.Film(), o.Bleach(phase="120 deg")
    both = o.Interferometer([BARE, BARE], film_arm=1)
    picture = o.Input(pattern="uniform", width=1 * mm, pixels=4)
    result = run(*darkroom, o.Laser(633 * nm), both, o.Detector(pixels=23), input=picture)
    places = (np.arange(23_000) + 0.5) / 2300
    expected = np.where(places % 1 < 0.37, 0.25, 1).reshape(23, -1).mean(axis=1)
    assert apart(result.intensity()[11], expected) < 2e-3


def test_the_bundled_mach_zehnder_shows_a_relief_of_a_third_of_a_wave():
    result = o.run("mach_zehnder", set={"fringes.detector.pixels": [64, 64]})
    assert result.intensity("bright_field") == pytest.approx(1, abs=1e-4)
    assert np.percentile(result.intensity("relief"), [2, 98]) == pytest.approx([0.25, 1], abs=0.01)
    y = result["fringes/y"][:, None]
    phases = np.angle((result.intensity("fringes") * np.exp(2j * np.pi * y / 1e-4)).sum(axis=0))
    assert np.degrees(np.ptp(phases)) == pytest.approx(120, abs=3)


@pytest.mark.thorough
def test_the_bundled_hologram_gives_its_picture_back():
    result = o.run("hologram")
    picture = result["input/transmittance"].reshape(300, 2, 256, 2).mean(axis=(1, 3))
    x, y = result["image/x"], result["image/y"][:, None]
    within = np.hypot(x / 2.1e-3, y / 2.6e-3) < 1
    assert np.corrcoef(picture[within], result.intensity("image")[within])[0, 1] > 0.95


def test_a_bleached_halftone_has_a_transfer_function_against_a_reference():
    screen = o.Screen(period=100 * um, densities=[0, 1], widths=[0.3, 0.7])
    lens = o.Lens(200 * mm)
    bench = o.Scenario(
        input=o.Input(pattern="uniform", width=2 * mm),
        stage=[
            o.ContactPrint(exposure=2, screen=screen),
            o.Film(),
            o.Bleach(phase="180 deg"),
            o.Laser(633 * nm),
            o.Interferometer([BARE, BARE], film_arm=1),
            *(lens, o.Pinhole(order=0), lens, o.Detector()),
        ],
    )
    # Unexposed, and with a bar of 0.3 that is delayed by half a wave: order 0 is 1 − 2 × 0.3.
    assert o.transfer(bench, [0.1, 1])["main"] == pytest.approx([1, 0.49], abs=3e-3)


@pytest.mark.parametrize("difference", [0, 0.3e-6, 1.1e-6, 1e-3])
def test_white_light_fringes_fade_with_the_path_difference(difference):
    arms = [BARE, [o.Propagate(f"{difference} m")]]
    picture = o.Input(pattern="uniform", width=1 * mm, pixels=2, boundary="periodic")
    lamp = o.Lamp(["500 nm", "600 nm"])
    found = run(lamp, o.Interferometer(arms), o.Detector(), input=picture).intensity()
    waves = np.linspace(500e-9, 600e-9, 100001)
    assert found == pytest.approx(np.mean(np.cos(np.pi * difference / waves) ** 2), abs=5e-3)


def test_a_plan_through_an_interferometer_has_its_adjoint():
    rng = np.random.default_rng(0)
    at = (np.arange(48) - 23.5) * 40e-6
    beam = o.Field(gaussian(at, at[:, None], 0), 40 * um, 633 * nm)
    phase = 2e6 * at**2 + 0 * at[:, None]
    arms = [[o.Mask(phase=phase), o.Propagate(20 * mm)], [o.Propagate(30 * mm)]]
    stages = [o.Interferometer(arms), o.Propagate(10 * mm)]
    step = o.plan(beam, stages)
    expected = sum(
        o.trace(beam, [*arm, stages[1]]).values * np.exp(2j * np.pi * z / WAVE) / 2
        for arm, z in zip(arms, (0.02, 0.03), strict=True)
    )
    assert apart(step(beam.values), expected) < 1e-6
    u, v = rng.normal(size=(2, 48, 48, 2)) @ (1, 1j)
    assert np.vdot(v, step(u)) == pytest.approx(np.vdot(step.adjoint(v), u))


def test_a_result_repeats_and_a_stage_in_an_arm_can_be_set(tmp_path):
    mask = o.Mask(phase=np.eye(2), width=3 * mm, smooth=True)
    arms = [[mask, o.Propagate(10 * mm)], [o.Propagate(10 * mm, name="mirror")]]
    bench = o.Scenario(stage=[LASER, o.Interferometer(arms, keep=True), o.Detector(pixels=8)])
    first = o.run(bench, tmp_path / "a.h5")
    assert np.array_equal(o.run(tmp_path / "a.h5").intensity(), first.intensity())
    assert first.field().power == pytest.approx(first.intensity().mean() * 3.375e-3**2, rel=0.05)
    moved = [
        o.run(tmp_path / "a.h5", set={key: "10.0003 mm"}).intensity()
        for key in ("mirror.distance", "interferometer.2.mirror.distance")
    ]
    assert np.array_equal(*moved) and moved[0].sum() < 0.2 * first.intensity().sum()
    json.dumps(first.record)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"arms": [BARE, []]}, "arm 2 is empty"),
        ({"arms": [BARE]}, "two lists"),
        ({"arms": BARE * 2}, "two lists"),
        ({"arms": [BARE, [{"type": "lense"}]]}, "arm 2.*lens"),
        ({"arms": [BARE, [o.Detector()]]}, "ends the light"),
        ({"arms": [BARE, [o.Film()]]}, "impossible order"),
        ({"arms": [BARE, BARE], "weights": [1]}, "one for each"),
        ({"arms": [BARE, BARE], "film_arm": 3}, "2 arms"),
        ({"arms": [BARE, [o.Propagate(1 * mm, keep=True)]]}, "no field is kept"),
    ],
)
def test_what_is_no_interferometer_is_refused(keys, message):
    with pytest.raises(o.InputError, match=message):
        run(LASER, o.Interferometer(**keys), o.Detector())
