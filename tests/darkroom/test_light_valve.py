"""The liquid-crystal light valve, against the Fourier coefficients of its Jones matrix."""

import numpy as np
import pytest

import optisim as o

pytestmark = pytest.mark.filterwarnings("error::optisim.BenchWarning")

DENSITIES = np.array([0.0, 0.3, 0.9, 1.7])
LEVELS = np.array([0.01, 0.05, 0.2, 0.6, 1.0])
LENS, FLAT = o.Lens("200 mm"), o.Input(pattern="uniform", pixels=2, width="4 mm")
PRINT = o.ContactPrint(8, screen=o.Screen(period="100 um", densities=DENSITIES.tolist()))
LASER, ALONG_X = o.Laser("633 nm"), o.Laser("633 nm", polarization="0 deg")
FIRST, CROSSED = o.Polarizer("0 deg"), o.Polarizer("90 deg")


def order(amplitudes, n):
    """The intensity of one order of four equal bars."""
    return abs(amplitudes @ np.exp(-0.5j * np.pi * n * np.arange(4)) * np.sinc(n / 4) / 4) ** 2


def halves(retardance=np.pi, bias=0.0, gamma=2):
    exposure = np.minimum(8 * LEVELS[:, None] * 10**-DENSITIES, 1)
    return (bias + retardance * exposure ** (gamma / 2)) / 2


def bench(*stages, picture=FLAT):
    return o.Scenario(input=picture, stage=[*stages, o.Detector()])


def transfer(*stages, levels=LEVELS):
    return o.transfer(bench(*stages), levels)["main"]


def four_f(n):
    return [LENS, o.Pinhole(order=n), LENS]


@pytest.mark.parametrize("n", [0, 1])
def test_the_polarizers_may_stand_anywhere_around_it(n):
    valve = o.LightValve(3, retardance="500 deg", bias="20 deg")
    expected = order(np.sin(halves(np.radians(500), np.radians(20), 3)), n)
    for stages, share in (
        ([FIRST, valve, CROSSED, LASER, *four_f(n)], 0.5),
        ([FIRST, valve, LASER, CROSSED, *four_f(n)], 0.5),
        ([valve, ALONG_X, *four_f(n), CROSSED], 1),
    ):
        assert transfer(PRINT, *stages) == pytest.approx(share * expected, abs=5e-4)


def test_other_polarizers_make_other_pictures():
    valve, c, s = o.LightValve(), np.cos(halves()), np.sin(halves())
    along_axis = o.Laser("633 nm", polarization="45 deg")
    for stages, expected in (
        ([valve, ALONG_X, FIRST], order(c, 1)),
        ([valve, ALONG_X], order(c, 1) + order(s, 1)),
        ([valve, along_axis], order(c - 1j * s, 1)),
        ([valve, ALONG_X, o.Waveplate("90 deg"), o.Polarizer("45 deg")], order(c + s, 1) / 2),
        ([valve, o.Waveplate("90 deg"), o.Polarizer("45 deg"), ALONG_X], order(c + s, 1) / 2),
    ):
        assert transfer(PRINT, *stages, *four_f(1)) == pytest.approx(expected, abs=5e-4)


def test_its_gamma_emerges_and_a_sharp_one_is_ideal_positive_film():
    dim, brighter = transfer(
        o.ContactPrint(1), o.LightValve(), ALONG_X, CROSSED, levels=[1e-3, 1e-2]
    )
    assert np.log10(brighter / dim) == pytest.approx(2, abs=0.01)
    sharp = transfer(PRINT, o.LightValve(np.inf), ALONG_X, CROSSED, *four_f(1))
    assert sharp == pytest.approx(order(halves() >= np.pi / 2, 1), abs=5e-4)


@pytest.mark.thorough
def test_a_real_retardance_goes_with_the_wavelength():
    valve = o.LightValve(retardance="720 deg", wavelength="550 nm")
    waves = np.linspace(450, 650, 2001)
    lamp = o.Lamp(("450 nm", "650 nm"), polarization="0 deg")
    found = transfer(o.ContactPrint(1), valve, lamp, CROSSED)
    expected = np.mean(np.sin(2 * np.pi * LEVELS[:, None] * 550 / waves) ** 2, axis=1)
    assert found == pytest.approx(expected, abs=3e-3)
    found = transfer(o.ContactPrint(1), valve, ALONG_X, CROSSED)
    assert found == pytest.approx(np.sin(2 * np.pi * LEVELS * 550 / 633) ** 2, abs=1e-4)


def test_between_polarizers_it_is_sampled_as_film_is():
    picture = o.Input(image=np.full((8, 8), 0.2), width="4 mm", boundary="periodic")
    film = o.run(bench(PRINT, o.Film(2, polarity="positive"), LASER, *four_f(0), picture=picture))
    stages = [PRINT, o.LightValve(), ALONG_X, *four_f(0), CROSSED]
    result = o.run(bench(*stages, picture=picture))
    assert result.record["sampling"][0]["steps"] == film.record["sampling"][0]["steps"]
    amplitudes = np.sin(halves())[2]
    assert result.intensity() == pytest.approx(order(amplitudes, 0), rel=3e-3)
    assert result["main/s1"] == pytest.approx(-result.intensity(), rel=1e-5)
    power = {e["at"]: e["passed"] for e in result.record["channels"]["main"]["power"]}
    assert power["film"] == pytest.approx(np.mean(amplitudes**2), rel=0.01)
    stages[1:3] = [FIRST, o.LightValve(), LASER]
    halved = o.run(bench(*stages, picture=picture)).record["channels"]["main"]["power"]
    assert {e["at"]: 2 * e["passed"] for e in halved} == pytest.approx(power)


def test_it_is_traced_and_stands_in_an_arm():
    picture = o.Input(image=LEVELS[None], width="5 mm", interpolation="nearest")
    stages, half = [o.ContactPrint(1), o.LightValve(), ALONG_X], np.pi * LEVELS / 2
    x, y = o.trace(picture, stages).values[:, 0]
    assert (x, y) == (
        pytest.approx(np.cos(half), abs=1e-5),
        pytest.approx(-1j * np.sin(half), abs=1e-5),
    )
    arms = o.Interferometer([[o.Propagate("0 mm")]] * 2, film_arm=1)
    found = o.run(bench(*stages, o.Polarizer("30 deg"), arms, picture=picture)).intensity()[0]
    field = 0.75**0.5 * (np.cos(half) + 1) - 0.5j * np.sin(half)
    assert found == pytest.approx(abs(field) ** 2 / 4, abs=1e-3)


@pytest.mark.thorough
def test_the_bundled_valve_takes_a_logarithm():
    levels = np.geomspace(0.02, 1, 9)  # the corner at 0.01 is rounded
    found = o.transfer("liquid_crystal", levels)
    assert found["alone"] == pytest.approx(np.sin(np.pi / 2 * levels) ** 2, abs=1e-4)
    logarithm = found["logarithm"] / found["logarithm"][-1]
    assert logarithm == pytest.approx(1 + np.log10(levels) / 2, abs=0.02)


def test_no_screen_is_designed_for_a_bare_valve():
    printing = o.ContactPrint(100, screen=o.Screen(period="100 um", target={"family": "log"}))
    with pytest.raises(o.InputError, match="polarizer just before"):
        transfer(printing, o.LightValve(), ALONG_X, CROSSED, *four_f(0))


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ([PRINT, FIRST, o.Film(), LASER], "a film needs an exposure, but gets .* polarizer"),
        ([PRINT, o.Film(), FIRST, LASER], "a polarizer needs light"),
        ([o.LightValve(), LASER], "a light_valve needs an exposure"),
        ([PRINT, o.LightValve(), o.Polarizer(charge=2), LASER], "behind the source"),
        ([PRINT, o.Polarizer(keep=True), o.LightValve(), LASER], "no light has reached"),
    ],
)
def test_impossible_orders_are_refused(stages, message):
    with pytest.raises(o.InputError, match=message):
        o.run(bench(*stages))
