"""Phase screens: their statistics, and that each is one function of place."""

import numpy as np
import pytest
from scipy import integrate, special

import optisim as o
from optisim._engine.masks.atmosphere import Air
from optisim.theory import _beams
from optisim.units import cm, m, mm, nm

LIGHT = 500 * nm


def air(**keys):
    return o.Turbulence(**{"fried_parameter": 10 * cm, "wavelength": LIGHT} | keys)


def behind(layer, count=32, pitch=2 * cm, wavelength=LIGHT):
    return o.trace(o.Field(np.ones((count, count)), pitch, wavelength), [layer]).values


def of_the_sheets(screen, r):
    """The structure function over all seeds."""
    sheets, slope = screen._eddies
    return (slope * r) ** 2 - sum(2 * s.rms**2 * np.expm1(-((r / s.size) ** 2) / 4) for s in sheets)


@pytest.mark.parametrize("outer", [None, 0.5, 25, 1e7])
def test_the_sheets_add_up_to_the_structure_function_over_five_decades(outer):
    r = np.geomspace(1e-3, 100, 40)
    r = r[r > 1e-6 * (outer or 0)]  # below that the closed form cancels
    expected = _beams.structure_function(r, 0.1, outer)
    np.testing.assert_allclose(of_the_sheets(Air(0.1, outer, None, 0), r), expected, rtol=2e-3)


@pytest.mark.parametrize("r", [1e-3, 1e-2, 0.1])
def test_an_inner_scale_rounds_the_structure_function(r):
    def ring(f):
        spectrum = 0.0229 * 0.1 ** (-5 / 3) * (f * f + 1 / 4) ** (-11 / 6)
        spectrum *= np.exp(-((2 * np.pi * f * 0.02 / 5.92) ** 2))
        return 4 * np.pi * f * spectrum * (1 - special.j0(2 * np.pi * f * r))

    expected, _ = integrate.quad(ring, 0, 300, points=[1, 10], limit=200)
    assert of_the_sheets(Air(0.1, 2, 0.02, 0), r) == pytest.approx(expected, rel=2e-3)


@pytest.mark.thorough
def test_many_seeds_have_the_structure_function_and_nolls_variances_over_a_pupil():
    """1,000 seeds give a variance of two terms to 3.2%. It is held to three times that."""
    axis = (np.arange(24) - 11.5) / 24
    phases = np.array([Air(1.0, None, None, seed).phase(axis, axis) for seed in range(1000)])
    for n in (1, 3, 8, 23):
        found = np.mean([(v[:, n:] - v[:, :-n]) ** 2 for v in (phases, phases.swapaxes(1, 2))])
        assert found == pytest.approx(6.88 * (n / 24) ** (5 / 3), rel=0.1)
    place = 2 * (axis + 1j * axis[:, None])
    z = place[inside := np.abs(place) < 1]
    squared = np.abs(z) ** 2
    terms = [z**0, z, 1j * z, squared, z**2, 1j * z**2, squared * z, 1j * squared * z]
    basis, _ = np.linalg.qr(np.real(terms).T)
    found = np.mean((phases[:, inside] @ basis) ** 2, axis=0) / z.size
    means = [found[1:3].mean(), found[3:6].mean(), found[6:].mean()]
    np.testing.assert_allclose(means, [0.448, 0.0232, 0.00619], rtol=0.1)


@pytest.mark.parametrize("keys", [{}, {"outer_scale": 5 * m, "inner_scale": 1 * cm}])
def test_the_air_does_not_change_with_the_grid_and_moves_with_the_wind(keys):
    coarse = behind(air(**keys))
    fine = behind(air(**keys), 48, 2 * cm / 3)
    np.testing.assert_allclose(fine[1::3, 1::3], coarse[8:24, 8:24], atol=1e-4)
    moved = behind(air(shift=(6 * cm, 2 * cm), **keys))
    np.testing.assert_allclose(moved[:-1, 3:], coarse[1:, :-3], atol=1e-4)
    assert np.abs(behind(air(seed=1, **keys)) - coarse).mean() > 0.5


def test_all_wavelengths_and_strengths_meet_one_path():
    red = behind(air(), wavelength=2 * LIGHT)
    np.testing.assert_allclose(red**2, behind(air()), atol=1e-4)
    np.testing.assert_allclose(red, behind(air(fried_parameter=10 * cm * 2**1.2)), atol=1e-3)


def focal_intensity(x, wavelength, outer=None):
    """Of a pupil of 1 m and a lens of 20 m, by a plain sum."""
    pupil = (np.arange(500) - 249.5) / 500
    field = np.exp(1j * Air(0.1, outer, None, 0).phase(pupil, -pupil) * 5e-7 / wavelength)
    field *= np.clip(0.5 + 500 * (0.5 - np.hypot(pupil, pupil[:, None])), 0, 1)
    waves = np.exp(-2j * np.pi * x[:, None] * pupil / (20 * wavelength)) / 500
    return np.abs(waves @ field @ waves.T / (20 * wavelength)) ** 2


def test_the_bundled_star_is_the_fourier_sum_of_one_screen():
    result = o.run("seeing")
    for name, wavelength in (("green", 5e-7), ("infrared", 2.2e-6)):
        x = result[f"{name}/x"]
        points = (x[:, None] + np.array([-1, 1]) * (x[1] - x[0]) / 12**0.5).ravel()
        expected = focal_intensity(points, wavelength, 25).reshape(256, 2, 256, 2).mean((1, 3))
        assert np.linalg.norm(result.intensity(name) - expected) < 0.005 * np.linalg.norm(expected)
    clear = (np.pi / 4 / (20 * 5e-7)) ** 2
    assert result.intensity("still").max() == pytest.approx(clear, rel=0.05)
    assert result.intensity("green").max() < 0.1 * clear
    assert result.intensity("infrared").max() > 0.3 * clear * (0.5 / 2.2) ** 2


def test_the_default_window_holds_the_seeing_disc():
    stages = [o.Laser(LIGHT), air(), o.Aperture(2 * m), o.Lens(20 * m), o.Detector(pixels=32)]
    result = o.run(o.Scenario(stage=stages, sampling=o.Sampling(tolerance=0.05)))
    pitch = result["main/x"][1] - result["main/x"][0]
    assert 0.96 < result.intensity().sum() * pitch**2 / np.pi < 1


def test_a_plan_carries_a_beam_through_the_air_as_split_steps_do():
    x = (np.arange(128) - 63.5) * 2e-3
    beam = o.Field(np.exp(-(x**2 + x[:, None] ** 2) / 0.03**2), 2 * mm, LIGHT)
    step = o.plan(beam, [air(inner_scale=2 * cm), o.Propagate(500 * m)])
    squared = np.fft.fftfreq(128, 2e-3) ** 2
    spectrum = np.fft.fft2(beam.values * np.exp(1j * Air(0.1, None, 0.02, 0).phase(x, -x)))
    expected = np.fft.ifft2(spectrum * np.exp(-25e-5j * np.pi * (squared + squared[:, None])))
    np.testing.assert_allclose(step(beam.values), expected, atol=1e-3)


def test_periodic_light_is_told_of_the_seam():
    with pytest.warns(o.BenchWarning, match="repeats with it"):
        o.trace(o.Field(np.ones((8, 8)), 1 * cm, LIGHT, boundary="periodic"), [air()])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"fried_parameter": -1 * cm}, "not above zero"),
        ({"fried_parameter": 10 * nm}, "less than the wavelength"),
        ({"inner_scale": 2 * m, "outer_scale": 1 * m}, "less than outer_scale"),
    ],
)
def test_what_is_not_physical_is_refused(keys, cause):
    with pytest.raises(o.InputError, match=cause):
        air(**keys)
