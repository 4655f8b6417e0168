import numpy as np
import pytest
from benches import (
    DETECTOR,
    FOCAL,
    LASER,
    LENS,
    PERIOD,
    SPACING,
    WAVELENGTH,
    four_f,
    m,
    printed,
    run,
    smooth_picture,
)
from hypothesis import given
from hypothesis import strategies as st
from reference import rms_apart
from scipy.special import j1

import optisim as o

REACH = WAVELENGTH * FOCAL
GRATING = [printed([0, 3]), o.Film()]
sizes = st.sampled_from([1, 2, 5, 8, 13, 31])


def centroid(result, channel="main"):
    weights = result.intensity(channel) / result.intensity(channel).sum()
    return weights.sum(0) @ result[f"{channel}/x"], weights.sum(1) @ result[f"{channel}/y"]


def power(result, path="main", quantity="intensity"):
    x, y = result[f"{path}/x"], result[f"{path}/y"]
    values = result[f"{path}/{quantity}"]
    return (
        np.sum(np.abs(values) ** (2 if quantity == "field" else 1)) * (x[1] - x[0]) * (y[0] - y[1])
    )


@given(rows=sizes, columns=sizes, stretch=st.sampled_from([1, 0.4, 3]))
def test_two_lenses_image_any_picture_upright_and_magnified(rows, columns, stretch):
    picture = np.random.default_rng(rows).uniform(size=(rows, columns))
    stages = [LASER, LENS, o.Lens(focal_length="1 m"), DETECTOR]
    result = run(stages, picture, width="4 mm", height=m(4e-3 * stretch), interpolation="nearest")
    np.testing.assert_allclose(result.intensity(), picture / 4, atol=2e-5)
    np.testing.assert_allclose(result["main/x"], 2 * result["input/x"], atol=1e-12)
    np.testing.assert_allclose(result["main/y"], 2 * result["input/y"], atol=1e-12)


@given(rows=sizes, columns=sizes, boundary=st.sampled_from(["dark", "periodic"]))
def test_one_centre_for_odd_and_even_sizes(rows, columns, boundary):
    picture = np.random.default_rng(columns).uniform(size=(rows, columns))
    picture = (picture + picture[::-1, ::-1]) / 2
    stop = o.Pinhole(diameter="1.01 mm")
    for stages in (
        [stop, LENS, DETECTOR],
        [o.Detector(pixels=(rows + 2, columns + 3), width="1.03 mm")],
    ):
        result = run([LASER, LENS, *stages], picture, boundary=boundary)
        intensity = result.intensity()
        np.testing.assert_allclose(intensity, intensity[::-1, ::-1], atol=1e-4 * intensity.max())
        np.testing.assert_allclose(result["main/x"], -result["main/x"][::-1], atol=1e-12)


def test_the_field_behind_two_lenses_is_inverted():
    picture = np.zeros((16, 16))
    picture[2:5, 11:14] = 1
    for stop in ([], [o.Pinhole(diameter="4 mm")]):
        result = run(
            [LASER, LENS, *stop, o.Lens(focal_length="1 m", keep=True), DETECTOR],
            picture,
            width="4 mm",
        )
        field = np.abs(result["fields/lens_2/field"]) ** 2
        place = field.sum(0) @ result["fields/lens_2/x"], field.sum(1) @ result["fields/lens_2/y"]
        np.testing.assert_allclose(np.array(place) / field.sum(), (-2.25e-3, -2.25e-3), rtol=0.01)
        np.testing.assert_allclose(centroid(result), (2.25e-3, 2.25e-3), rtol=0.01)


@pytest.mark.parametrize(("angle", "order"), [(0, 1), (0, -3), (30, 1), (90, 1), (135, 3)])
def test_orders_lie_at_n_lambda_f_over_a(angle, order):
    stages = [
        printed([0, 3], angle=f"{angle} deg"),
        o.Film(),
        LASER,
        LENS,
        o.Pinhole(order=order, diameter="0.5 mm"),
    ]
    result = run([*stages, o.Detector(pixels=41)], cells=64)
    expected = order * SPACING * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    np.testing.assert_allclose(centroid(result), expected, atol=2e-3 * SPACING)
    assert power(result) / (64 * PERIOD) ** 2 == pytest.approx(1 / (np.pi * order) ** 2, rel=0.06)


@pytest.mark.parametrize("angle", [0, 90, 25])
def test_a_blazed_cell_lights_the_order_that_its_phase_rises_towards(angle):
    """A delay that rises to the right is exp(+2πi x / a), which goes to order +1."""
    densities = 2 - (np.arange(16) + 0.5) / 8
    stages = [
        printed(densities, angle=f"{angle} deg"),
        o.Film(gamma=1, d_sat=2),
        o.Bleach(phase="360 deg"),
    ]
    result = run([*stages, LASER, LENS, o.Detector(pixels=63, width=m(3 * SPACING))], cells=32)
    expected = SPACING * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    np.testing.assert_allclose(centroid(result), expected, atol=0.03 * SPACING)


def test_a_lens_focuses_a_square_beam_to_a_sinc():
    result = run(
        [LASER, LENS, o.Detector(pixels=(101, 151), width="0.6 mm")], width="2 mm", height="3 mm"
    )
    x, y = result["main/x"], result["main/y"][:, None]
    exact = (6e-6 / REACH * np.sinc(2e-3 * x / REACH) * np.sinc(3e-3 * y / REACH)) ** 2
    assert rms_apart(result.intensity(), exact) < 5e-3


def test_a_small_hole_on_the_film_gives_an_airy_pattern():
    result = run(
        [LASER, o.Pinhole(diameter="10 um"), LENS, o.Detector(pixels=200, width="150 mm")],
        width="10 mm",
    )
    u = np.pi * 10e-6 * np.hypot(result["main/x"], result["main/y"][:, None]) / REACH
    assert rms_apart(result.intensity(), (np.pi * 25e-12 / REACH * 2 * j1(u) / u) ** 2) < 2e-3


def test_a_10_um_pinhole_behind_a_10_mm_beam_is_resolved():
    detector = o.Detector(pixels=(1, 81), width="100 mm", height="0.1 mm")
    result = run([LASER, LENS, o.Pinhole(diameter="10 um"), LENS, detector], width="10 mm")
    nodes, weights = np.polynomial.legendre.leggauss(40)
    f = 5e-6 / REACH * np.sqrt((nodes[:, None] + 1) / 2) * np.exp(2j * np.pi * np.arange(64) / 64)
    spectrum = 1e-4 * np.sinc(1e-2 * f.real) * np.sinc(1e-2 * f.imag) * weights[:, None]
    field = np.cos(2 * np.pi * np.multiply.outer(result["main/x"], f.real)) * spectrum
    exact = (field.sum((1, 2)) * np.pi * (5e-6 / REACH) ** 2 / 128) ** 2
    assert rms_apart(result.intensity()[0], exact) < 5e-3


@given(seed=st.integers(0, 99), precision=st.sampled_from(["single", "double"]), rows=sizes)
def test_a_lens_conserves_power(seed, precision, rows):
    picture = smooth_picture((rows + 1, 17), seed)
    stages = [
        o.Laser(wavelength="488 nm", keep=True),
        o.Lens(focal_length="80 mm", keep=True),
        DETECTOR,
    ]
    result = run(stages, picture, sampling={"precision": precision})
    before, behind = (power(result, f"fields/{name}", "field") for name in ("laser", "lens"))
    assert behind == pytest.approx(before, rel=1e-5)
    assert before == pytest.approx(picture.mean() * (16 * PERIOD) ** 2 * (rows + 1) / 17, rel=1e-4)


def test_a_binary_film_keeps_its_power_without_a_stop():
    result = run([printed([0, 3], widths=(0.3, 0.7)), o.Film(), LASER, LENS, LENS, DETECTOR])
    np.testing.assert_allclose(result.intensity(), 0.7, rtol=1e-5)


def test_the_result_says_what_each_stop_and_window_removed():
    half = o.Detector(width=m(8 * PERIOD), height=m(16 * PERIOD))
    result = run([*GRATING, *four_f(1)[:-1], half], boundary="periodic")
    removed = {step["at"]: step["removed"] for step in result.record["channels"]["main"]["power"]}
    first = 1 / np.pi**2
    assert removed == pytest.approx(
        {"film": 0.5, "pinhole": 0.5 - first, "detector": first / 2}, abs=1e-4
    )


def test_stops_by_position_equal_stops_by_order():
    by_order = run([*GRATING, *four_f(3)], smooth_picture())
    stop = o.Pinhole(position=(m(3 * SPACING), "0 mm"), diameter=m(SPACING))
    by_position = run([*GRATING, LASER, LENS, stop, LENS, DETECTOR], smooth_picture())
    assert rms_apart(by_position.intensity(), by_order.intensity()) < 1e-4


def test_a_slit_passes_a_whole_column_of_orders():
    """Of square dots, order 0 of x and all of y leave the square of each row's mean amplitude."""
    stages = [printed([[0, 3], [3, 3]]), o.Film(), LASER, LENS, o.Slit(order=0), LENS, DETECTOR]
    np.testing.assert_allclose(
        run(stages, boundary="periodic").intensity(), (0.25 + 1) / 2, rtol=5e-3
    )


def test_two_orders_interfere():
    stop = o.Slit(position=(m(SPACING / 2), "0 mm"), width=m(2 * SPACING))
    result = run(
        [*GRATING, LASER, LENS, stop, LENS, o.Detector(pixels=(1, 64))],
        cells=2,
        boundary="periodic",
    )
    phase = 2 * np.pi * (result["main/x"] / PERIOD + 1)
    exact = 0.25 + 1 / np.pi**2 - np.sin(phase) / np.pi * np.sinc(1 / 32)
    np.testing.assert_allclose(result.intensity()[0], exact, atol=3e-4)


def test_a_stop_in_an_image_plane_cuts_the_inverted_image():
    window = o.Slit(position=("0.5 mm", "0 mm"), width="1 mm")
    result = run([*GRATING, *four_f(1)[:-1], window, DETECTOR], boundary="periodic")
    np.testing.assert_allclose(
        result.intensity(), np.tile([1, 1, 0, 0], (4, 1)) / np.pi**2, atol=2e-3
    )
