"""Incoherent light and wide lamps, against pupils and sums that are written out here."""

import numpy as np
import pytest

import optisim as o

WAVE, FOCAL, NA = 500e-9, 0.1, 0.01
RADIUS = NA / WAVE
BAND = ("500 nm",) * 2
GLOW = o.Lamp(BAND, incoherent=True)
LENS, STOP, DETECTOR = o.Lens("100 mm"), o.Pinhole("2 mm"), o.Detector()
PIXELS, WIDTH = 24, 0.36e-3
VALUES = np.kron(np.random.default_rng(1).random((8, 8)) ** 3, np.ones((3, 3)))
PATCHES = o.Input(image=VALUES, width="0.36 mm", interpolation="nearest")


def wide(overfill, band=BAND, **keys):
    return o.Lamp(band, size=f"{2 * np.arcsin(overfill * NA)} rad", **keys)


def run(*stages, picture=PATCHES, **keys):
    result = o.run(o.Scenario(input=picture, stage=list(stages), **keys))
    return result.intensity(), result.record["channels"]["main"]


def apart(picture, truth):
    return np.linalg.norm(picture - truth) / np.linalg.norm(truth)


def assert_true(found, truth, within=0.01):
    picture, facts = found
    assert apart(picture, truth) < min(within, 2 * facts["estimated_error"])
    assert facts["estimated_error"] < 0.01


def round_pupil(x, y):
    return np.clip((1 - np.hypot(x, y)) / (x[1] - x[0]) + 0.5, 0, 1)


def convolved(values, pupil=round_pupil, radius=RADIUS, periods=16):
    """By the autocorrelation of a pupil, whose coordinates are in radii, rightward and downward."""
    count = int(2.2 * radius * WIDTH * periods)
    f = np.arange(-count, count + 1) / (WIDTH * periods)
    spread = np.abs(np.fft.ifft2(pupil(f / radius, f[:, None] / radius))) ** 2
    transfer = np.fft.fftshift(np.fft.fft2(spread)) * f.size**2 * (f[1] - f[0]) ** 2
    pitch = WIDTH / len(values)
    into = np.exp(-2j * np.pi * np.outer(f, (np.arange(len(values)) + 0.5) * pitch))
    into *= np.sinc(f * pitch)[:, None] * pitch
    out = np.exp(2j * np.pi * np.outer((np.arange(PIXELS) + 0.5) * WIDTH / PIXELS, f))
    out *= np.sinc(f * WIDTH / PIXELS) * (f[1] - f[0])
    return (out @ (into @ values @ into.T * transfer) @ out.T).real / (np.pi * radius**2)


def test_a_dark_bounded_picture_has_the_brightness_of_lamberts_law():
    assert_true(run(GLOW, LENS, STOP, LENS, DETECTOR), NA**2 * convolved(VALUES))
    lamp = wide(5, incoherent=True)
    assert_true(run(lamp, LENS, STOP, o.Lens("300 mm"), DETECTOR), convolved(VALUES) / 15**2)


def test_coma_flares_to_the_side_that_it_should():
    def pupil(x, y):
        return round_pupil(x, y) * np.exp(2j * np.pi * 0.15 * 8**0.5 * (3 * (x**2 + y**2) - 2) * x)

    coma = o.Aberration(diameter="2 mm", zernike={8: 0.15})
    assert_true(run(GLOW, LENS, coma, LENS, DETECTOR), NA**2 * convolved(VALUES, pupil))


def test_a_thin_lens_out_of_focus_magnifies_by_its_central_rays():
    def pupil(x, y):
        waves = 2e-3**2 / (2 * WAVE) * (1 / 0.2 + 1 / 0.208 - 1 / 0.1)
        return round_pupil(x, y) * np.exp(2j * np.pi * waves * (x**2 + y**2))

    lens = o.Propagate("200 mm"), o.ThinLens("100 mm", diameter="4 mm"), o.Propagate("208 mm")
    found = run(GLOW, *lens, o.Detector(width=f"{1.04 * WIDTH} m"))
    assert_true(found, (NA / 1.04) ** 2 * convolved(VALUES, pupil))


@pytest.mark.thorough
def test_each_wavelength_has_its_own_spread():
    lines = np.linspace(405e-9, 495e-9, 10)
    truth = np.mean([convolved(VALUES, radius=NA / line, periods=8) for line in lines], axis=0)
    lamp = o.Lamp(("400 nm", "500 nm"), incoherent=True)
    assert_true(run(lamp, LENS, STOP, LENS, DETECTOR), NA**2 * truth)


def test_masks_on_the_film_and_on_the_detector_are_exact_and_wide_rims_idle():
    before = o.Slit("0.18 mm", position=("0.03 mm", "0 mm"))
    behind = o.Slit("0.12 mm", position=("-0.09 mm", "0 mm"))
    values, rimmed = VALUES * (abs(np.arange(24) - 13.5) < 6), o.Lens("100 mm", diameter="25 mm")
    truth = NA**2 * convolved(values) * (abs(np.arange(24) - 17.5) < 4)
    found = run(GLOW, before, rimmed, STOP, rimmed, behind, DETECTOR)
    assert_true(found, truth)
    assert "field" not in found[1]["errors"]


@pytest.mark.thorough
def test_two_arms_add_their_pupils():
    def pupil(x, y):
        return (round_pupil(2.5 * x - 1.5, 2.5 * y) + round_pupil(2.5 * x + 1.5, 2.5 * y)) / 2

    arms = [[o.Pinhole("0.8 mm", position=(x, "0 mm"))] for x in ("0.6 mm", "-0.6 mm")]
    found = run(GLOW, LENS, o.Interferometer(arms=arms), LENS, DETECTOR)
    assert_true(found, NA**2 * convolved(VALUES, pupil, periods=32))


def abbe(amplitudes, overfill, periods=4, steps=3):
    """The sum of the coherent images from a lattice of points on the lamp. It is one of the
    frequencies' own, so each point only moves the spectrum under the stop."""
    length, half = WIDTH * periods, int(RADIUS * WIDTH * periods) + 2
    reach = int(overfill * RADIUS * length)
    f = np.arange(-reach - half, reach + half + 1) / length
    pitch = WIDTH / len(amplitudes)
    into = np.exp(-2j * np.pi * np.outer(f, (np.arange(len(amplitudes)) + 0.5) * pitch))
    into *= np.sinc(f * pitch)[:, None] * pitch / length
    spectrum, near = into @ amplitudes @ into.T, f[reach : reach + 2 * half + 1]
    stop = np.hypot(near, near[:, None]) <= RADIUS
    out = np.exp(2j * np.pi * np.outer((np.arange(3 * PIXELS) + 0.5) * WIDTH / (3 * PIXELS), near))
    total = 0
    for i in range(reach % steps, 2 * reach + 1, steps):
        for j in range(reach % steps, 2 * reach + 1, steps):
            if np.hypot(i - reach, j - reach) <= reach:
                passed = spectrum[i : i + near.size, j : j + near.size] * stop
                total += np.abs(out @ passed @ out.T) ** 2
    share = steps**2 / (stop.sum() * overfill**2)
    return share * total.reshape(PIXELS, 3, PIXELS, 3).mean(axis=(1, 3))


@pytest.mark.thorough
def test_a_wide_lamp_gives_abbes_sum_without_its_waves():
    overfill = 5
    found = run(wide(overfill), LENS, STOP, LENS, DETECTOR)
    assert found[1]["waves"] == 1
    assert_true(found, abbe(VALUES**0.5, overfill), within=0.005)


def test_a_wide_lamp_loses_the_orders_that_it_cannot_turn_into_the_stop():
    """It reaches the first orders of these bars, and not the third."""
    period = 1 / (4 * RADIUS)
    bars = o.Input(
        image=np.eye(2)[[0, 0]], width=f"{period} m", boundary="periodic", interpolation="nearest"
    )
    picture, facts = run(wide(8), LENS, STOP, LENS, DETECTOR, picture=bars)
    assert facts["waves"] == 1
    assert picture * 8**2 == pytest.approx(np.full((2, 2), 1 / 4 + 2 / np.pi**2), rel=4e-3)
    picture, _ = run(GLOW, LENS, STOP, LENS, DETECTOR, picture=bars)
    assert picture / NA**2 == pytest.approx(np.full((2, 2), 1 / 2), rel=4e-3)


@pytest.mark.thorough
def test_an_order_on_the_lamps_rim_is_summed_by_waves():
    period = 1 / (4 * RADIUS)
    bars = o.Input(
        image=np.eye(2)[[0, 0]], width=f"{period} m", boundary="periodic", interpolation="nearest"
    )
    _, facts = run(
        wide(4), LENS, STOP, LENS, DETECTOR, picture=bars, sampling=o.Sampling(tolerance=0.1)
    )
    assert facts["waves"] > 1


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ([GLOW, LENS, o.Slit("1 mm"), LENS], "bounds it on all sides"),
        ([wide(0.5, incoherent=True), LENS, STOP, LENS], "leave the lamp's size out"),
        ([GLOW, LENS, o.Pinhole("2 mm", keep=True), LENS], "not one field"),
    ],
)
def test_what_has_no_point_spread_function_is_refused(stages, message):
    with pytest.raises(o.InputError, match=message):
        run(*stages, DETECTOR)


def test_a_contact_picture_keeps_all_the_light():
    assert run(GLOW, DETECTOR)[0] == pytest.approx(VALUES, abs=1e-5)


@pytest.mark.thorough
def test_a_halftone_is_imaged_by_its_intensity():
    screen = o.Screen(period="20 um", densities=[0.1, 0.6, 1.1, 1.6])
    darkroom = o.ContactPrint(screen=screen, exposure=100), o.Film(gamma="inf")
    exposures = 100 * np.kron(VALUES, np.ones((3, 3))) * 10 ** -np.tile([0.1, 0.6, 1.1, 1.6], 18)
    assert_true(run(*darkroom, GLOW, LENS, STOP, LENS, DETECTOR), NA**2 * convolved(exposures < 1))
    bench = o.Scenario(input=PATCHES, stage=[*darkroom, GLOW, LENS, STOP, LENS, DETECTOR])
    curve = o.transfer(bench, [0.01, 0.02, 0.1, 0.2])["main"]
    assert curve / NA**2 == pytest.approx([1, 0.75, 0.5, 0.25], abs=1e-3)


def places(width, count):
    return (np.arange(count) + 0.5 - count / 2) * width / count


def collins(a, b, d, source, target):
    """Along one axis, without the constant phase."""
    x, u = target[:, None], source
    return np.exp(1j * np.pi * (a * u**2 - 2 * x * u + d * x**2) / (WAVE * b)) / (WAVE * b) ** 0.5


def through_squares(*planes):
    """Each plane has the A, B and D that lead to it, and its points. The two axes are apart."""
    points = places(WIDTH, 8 * PIXELS)
    field, step = np.eye(points.size), 1.0
    for *matrix, target in (*planes, (0, FOCAL, 0, places(WIDTH, 8 * PIXELS))):
        field = collins(*matrix, points, target) @ field * step
        points, step = target, target[1] - target[0]
    spread = (np.abs(field) ** 2).reshape(PIXELS, 8, PIXELS, 8).mean(axis=(1, 3)) * WIDTH / PIXELS
    return spread, WAVE**2 / np.pi


def square(side):
    return o.Slit(side, length=side)


@pytest.mark.thorough
def test_two_stops_vignette():
    spread, gain = through_squares(
        (1, FOCAL, 1, places(0.7e-3, 400)), (0, FOCAL, 1, places(0.6e-3, 400))
    )
    first = o.Propagate("100 mm"), square("0.7 mm"), o.ThinLens("100 mm"), o.Propagate("100 mm")
    picture, facts = run(
        GLOW, *first, square("0.6 mm"), LENS, DETECTOR, sampling=o.Sampling(tolerance=0.03)
    )
    error = apart(picture, gain * spread[::-1] @ VALUES @ spread[::-1].T)
    assert error < facts["estimated_error"] < 0.03
    assert facts["errors"]["field"] > 0


def test_a_field_stop_between_two_stops_warns_with_its_error():
    stop, field = ((0, FOCAL, 0, places(side, 400)) for side in (2e-3, 0.24e-3))
    spread, gain = through_squares(stop, field, stop)
    relay = LENS, square("2 mm"), LENS
    with pytest.warns(o.BenchWarning, match="'slit_2' makes the point-spread function vary"):
        picture, facts = run(GLOW, *relay, square("0.24 mm"), *relay, DETECTOR)
    error = apart(picture, gain * spread @ VALUES @ spread.T)
    assert 0.3 < error / facts["estimated_error"] < 2


@pytest.mark.thorough
def test_the_bundled_target_keeps_bars_that_coherent_light_loses():
    result = o.run("incoherent")

    def contrast(channel, group):
        """Of the middle bar over the gap beside it."""
        bars = 0.045 / 2 ** (np.arange(group + 1) / 2)
        left, row = 0.04 + 6.3 * bars[:-1].sum(), int(512 * (0.47 - 2.5 * bars[-1]))
        gap, bar = (
            result.intensity(channel)[row, int(512 * (left + n * bars[-1]))] for n in (1.5, 2.5)
        )
        return (bar - gap) / (bar + gap)

    assert contrast("coherent", 3) > 0.9 > contrast("incoherent", 3)
    assert contrast("incoherent", 5) > 0.1 > contrast("coherent", 5)
    assert result.intensity("coherent").max() > 1.15
    assert result.intensity("incoherent").max() < (1.1 / 200) ** 2
