"""Gradients through the darkroom: against finite differences, `trace` and theory."""

import numpy as np
import pytest

import optisim as o

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(leaves the window|clips the beam|beyond the curve)"
)

IMAGE = np.random.default_rng(1).uniform(0.05, 0.9, (3, 4))
PERIOD = "125 um"
BARS = {"period": PERIOD, "densities": [0.1, 0.9, 0.45, 1.3], "widths": [0.3, 0.15, 0.35, 0.2]}
TILES = {"period": PERIOD, "densities": [[0.1, 0.7, 0.3], [1.2, 0.5, 0.9]]}
LASER, LENS = o.Laser("633 nm"), o.Lens(focal_length="200 mm")
SOFT = o.Film(2, d_sat=1.5)


def picture(**keys):
    return o.Input(**{"image": IMAGE, "width": "0.5 mm"} | keys)


def order(n=0):
    return [LASER, LENS, o.Pinhole(order=n), LENS]


def printed(screen=BARS, exposure=12, **keys):
    return o.ContactPrint(exposure, screen=screen, **keys)


def of(stage, **values):
    return {f"{stage}.{name}".replace("__", "."): value for name, value in values.items()}


PRINT = of("contact_print", exposure=12.0, screen__densities=np.array(BARS["densities"]))
TILED = of("contact_print", screen__densities=np.array(TILES["densities"]))
PICTURE = {"input.image": IMAGE}
BENCHES = {
    "corners": (
        picture(),
        [printed(), SOFT, *order(1)],
        PRINT
        | PICTURE
        | of("film", gamma=2.0, d_sat=1.5, fog=0.0)
        | of("contact_print", flash=0.0),
    ),
    "toe, shoulder and spread": (
        picture(interpolation="nearest"),
        [
            printed(BARS | {"offset": ["20 um", "0 um"]}, flash=0.5, bump=0.3),
            o.Film(3, d_sat=2, toe=0.1, shoulder=0.15, spread="8 um"),
            *order(),
        ],
        PRINT
        | PICTURE
        | of("film", gamma=3.0, d_sat=2.0, toe=0.1, shoulder=0.15, spread=8e-6)
        | of("contact_print", flash=0.5, bump=0.3),
    ),
    "positive, with relief": (
        picture(interpolation="cubic"),
        [printed(exposure=4), o.Film(1.5, polarity="positive", relief="40 deg"), *order(1)],
        PICTURE | of("film", gamma=1.5, relief=np.radians(40)),
    ),
    "bleached tiles": (
        picture(),
        [printed(TILES), SOFT, o.Bleach("150 deg", residual=0.2), *order((1, 1))],
        TILED | of("bleach", phase=np.radians(150), residual=0.2) | of("film", d_sat=1.5),
    ),
    "turned bars": (
        picture(),
        [printed(BARS | {"angle": "45 deg"}), SOFT, *order(1)],
        PRINT | PICTURE,
    ),
    "turned tiles": (
        picture(),
        [printed(TILES | {"angle": "15 deg"}), o.Film(2, d_sat=1.5, spread="10 um"), *order()],
        TILED | of("film", spread=10e-6),
    ),
    "a quarter turn": (picture(), [printed(BARS | {"angle": "90 deg"}), SOFT, *order(1)], PRINT),
    "crossed": (picture(), [printed(BARS | {"crossed": {}}), SOFT, *order()], PRINT),
    "periodic": (
        picture(boundary="periodic"),
        [printed(), o.Film(2, d_sat=1.5, spread="8 um"), *order(1)],
        PRINT | PICTURE | of("film", spread=8e-6),
    ),
    "a named screen across a gap": (
        picture(),
        [printed({"period": PERIOD, "shape": "line"}, gap="50 um"), SOFT, *order()],
        of("contact_print", exposure=12.0) | of("film", gamma=2.0),
    ),
    "a copy": (
        picture(),
        [printed(), SOFT, o.ContactPrint(9), o.Film(1.2, d_sat=2, spread="8 um"), *order()],
        PRINT | of("contact_print_2", exposure=9.0) | of("film_2", gamma=1.2, spread=8e-6),
    ),
    "two screens": (
        picture(),
        [printed(), SOFT, printed(TILES, 20), o.Film(1.2, d_sat=2), *order()],
        PICTURE | of("contact_print_2", screen__densities=np.array(TILES["densities"])),
    ),
    "no screen, and grain": (
        picture(),
        [
            o.ContactPrint(6),
            o.Film(1, grain=0.02, grain_size="30 um"),
            *[LASER, LENS, o.Pinhole(diameter="1 mm"), LENS],
        ],
        PICTURE | of("contact_print", exposure=6.0) | of("film", gamma=1.0),
    ),
    "a light valve": (
        picture(),
        [
            printed(exposure=1.5),
            o.LightValve(1.6, bias="10 deg", spread="8 um"),
            o.Laser("633 nm", polarization="0 deg"),
            o.Polarizer("70 deg"),
            *order(1)[1:],
        ],
        PICTURE
        | of("light_valve", gamma=1.6, retardance=np.pi, bias=np.radians(10), spread=8e-6)
        | of("contact_print", screen__densities=np.array(BARS["densities"])),
    ),
    "a light valve without an analyser": (
        picture(),
        [printed(exposure=1.5), o.LightValve(), o.Laser("633 nm", polarization="0 deg"), LENS],
        PRINT | of("contact_print", exposure=1.5),
    ),
    "lit directly": (picture(), [LASER, o.Propagate("20 mm")], PICTURE),
    "square pixels": (picture(interpolation="nearest"), [LASER, o.Propagate("20 mm")], PICTURE),
    "a uniform picture": (
        picture(image=np.full((3, 4), 0.5)),
        [LASER, LENS],
        {"input.image": np.full((3, 4), 0.5)},
    ),
    "a uniform film": (
        picture(image=np.full((1, 1), 0.5), interpolation="nearest"),
        [o.ContactPrint(6), SOFT, LASER, o.Propagate("20 mm")],
        of("film", gamma=2.0),
    ),
    "one gamma for two films, and a distance": (
        picture(),
        [printed(), SOFT, o.ContactPrint(9), SOFT, *order(), o.Propagate("5 mm")],
        {"film.gamma": 2.0, "propagate.distance": 5e-3},
    ),
    "spread, seen as it lies": (
        picture(),
        [printed(), o.Film(2, d_sat=1.5, spread="8 um"), LASER],
        PRINT | of("film", spread=8e-6),
    ),
    "seen as it lies": (picture(), [printed(), SOFT, LASER], PRINT | PICTURE),
    "lit and seen as it lies": (picture(), [LASER], PICTURE),
    "a tilted Gaussian beam": (
        picture(),
        [printed(), SOFT, o.Laser("633 nm", waist="0.3 mm", tilt=["2 mrad", "0 deg"]), LENS],
        PRINT,
    ),
}
QUICK = ("corners", "toe, shoulder and spread", "lit directly")


def check(source, stages, values):
    step, random = o.plan(source, stages), np.random.default_rng(0)
    weights, seen = random.normal(size=step.output.intensity.shape), []

    def loss(intensity):
        seen.append(np.array(intensity))
        return np.sum(weights * intensity**2), 2 * weights * intensity

    _, gradients = step.gradient(loss, values)
    truth = o.trace(source, stages, tolerance=3e-3).intensity
    assert np.linalg.norm(seen[0] - truth) < 0.01 * np.linalg.norm(truth)
    for key, value in values.items():
        change = 1e-7 * (np.max(value) or 1) * random.normal(size=np.shape(value))
        up, down = (step.gradient(loss, values | {key: value + h})[0] for h in (change, -change))
        assert abs(up - down) > 1e-13 * abs(up), key
        assert np.shape(gradients[key]) == np.shape(value)
        assert np.sum(gradients[key] * change) == pytest.approx((up - down) / 2, 1e-4, 0), key


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.thorough) for n in BENCHES]
)
def test_the_value_is_that_of_trace_and_the_gradient_that_of_differences(name):
    check(*BENCHES[name])


@pytest.mark.parametrize("smooth", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_through_a_measured_curve(tmp_path, smooth):
    logs = np.linspace(-2.5, 2, 10)
    rows = "".join(f"{x},{1 + np.tanh(x)}\n" for x in logs)
    (path := tmp_path / "film.csv").write_text("log_exposure,density\n" + rows)
    check(picture(), [printed(), o.Film(curve=path, smooth=smooth), *order()], PRINT | PICTURE)


def total(intensity):
    return intensity.mean(), np.full(intensity.shape, 1 / intensity.size)


def test_one_key_does_not_overwrite_two_films_that_differ():
    stages = [printed(), o.Film(2), o.ContactPrint(3), o.Film(1), *order()]
    with pytest.raises(o.InputError, match="both 'film' and 'film_2', whose values differ"):
        o.plan(picture(), stages).gradient(total, {"film.gamma": 2})


def test_order_zero_on_the_straight_part_of_the_curve():
    """Its amplitude is the mean of (E 10^−d)^(−γ/2) over the bars."""
    grey = o.Input(image=np.full((2, 2), 0.5), width="0.25 mm", boundary="periodic")
    step = o.plan(grey, [printed(exposure=60), o.Film(0.8), *order()])
    densities = np.array([0.2, 1.0, 0.5, 0.8])
    values = of("contact_print", exposure=50.0, screen__densities=densities) | {"film.gamma": 0.7}
    value, gradients = step.gradient(total, values)
    exposures = 25 * 10**-densities
    parts = BARS["widths"] * exposures**-0.35
    amplitude = parts.sum()
    assert value == pytest.approx(amplitude**2, 1e-4)
    expected = (
        -0.7 * amplitude**2 / 50,
        0.7 * np.log(10) * amplitude * parts,
        -amplitude * parts @ np.log(exposures),
    )
    for key, slope in zip(values, expected, strict=True):
        assert gradients[key] == pytest.approx(slope, 1e-4)


def test_black_pixels_and_opaque_bars_leave_the_gradient_finite():
    image, densities = IMAGE * [0, 0, 1, 1], np.array([0.0, np.inf])
    screen = {"period": PERIOD, "densities": densities}
    step = o.plan(picture(image=image), [printed(screen), o.Film(2, polarity="positive"), *order()])
    values = {"input.image": image, "film.gamma": 2, "contact_print.screen.densities": densities}
    _, gradients = step.gradient(total, values)
    assert all(np.isfinite(own).all() and np.any(own) for own in gradients.values())
    assert gradients["contact_print.screen.densities"][1] == 0


NAMED = {"period": PERIOD, "shape": "wedge"}
DENSITIES = "contact_print.screen.densities"


@pytest.mark.parametrize(
    ("stages", "key", "value", "remedy"),
    [
        ([printed(), o.Film()], "contact_print.exposure", 12, "ideal.*finite gamma"),
        ([printed(), o.Film()], "input.image", IMAGE, "ideal.*finite gamma"),
        ([printed(), SOFT, o.ContactPrint(), o.Film()], DENSITIES, [0] * 4, "'film_2' is ideal"),
        ([printed(NAMED), SOFT], DENSITIES, [0, 1], "from its shape.*give it densities"),
        ([printed(), SOFT], "contact_print.screen.period", 1e-4, "only the densities"),
        ([printed(BARS | {"spot": "5 um"}), SOFT], DENSITIES, [0] * 4, "spot.*remove it"),
        ([printed(), SOFT], "film.spread", 1e-5, "no spread to start from"),
        ([printed(), SOFT], "film.gama", 2, "gamma"),
        ([printed(), SOFT], "film.gamma", -1, "above 0"),
        ([printed(), SOFT], "film.gamma", np.nan, "not finite"),
        ([printed(), SOFT], DENSITIES, [0, 1], r"shape \(4,\)"),
        ([printed(), SOFT], "input.image", 255 * IMAGE, "1 at most"),
    ],
)
def test_what_has_no_gradient_is_refused_with_the_remedy(stages, key, value, remedy):
    with pytest.raises(o.InputError, match=remedy):
        o.plan(picture(), [*stages, *order()], tolerance=0.1).gradient(total, {key: value})


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("stages", "remedy"),
    [
        ([o.Halftone(ruling="100 lpi", dpi=1200)], "digital halftone.*contact_print"),
        ([printed({"period": PERIOD, "target": {"family": "log", "falling": True}}), SOFT], None),
        ([LASER, o.Detector(), printed(), SOFT], "measures the light|on the way"),
    ],
)
def test_digital_and_designed_screens_and_detectors_are_refused(stages, remedy):
    key, value = ("input.image", IMAGE) if remedy else ("film.gamma", 2)
    with pytest.raises(o.InputError, match=remedy or "`design` it first"):
        o.plan(picture(), [*stages, *order()], tolerance=0.1).gradient(total, {key: value})


@pytest.mark.thorough
def test_far_from_its_start_the_value_is_still_that_of_trace():
    flat, seen = BARS | {"densities": [0.5] * 4}, []
    blurred = o.Film(1, d_sat=1.5, spread="20 um")
    step = o.plan(picture(image=np.full((3, 4), 0.5)), [printed(flat), blurred, *order(1)])
    start = {DENSITIES: [0.5] * 4, "film.gamma": 1, "film.spread": 20e-6}
    step.gradient(total, start | {"input.image": np.full((3, 4), 0.5)})
    values = {DENSITIES: BARS["densities"], "film.gamma": 4, "film.spread": "4 um"} | PICTURE
    step.gradient(lambda intensity: seen.append(intensity) or total(intensity), values)
    stages = [printed(), o.Film(4, d_sat=1.5, spread="4 um"), *order(1)]
    truth = o.trace(picture(), stages, pixels=seen[0].shape, tolerance=3e-3).intensity
    assert np.linalg.norm(seen[0] - truth) < 0.01 * np.linalg.norm(truth)
