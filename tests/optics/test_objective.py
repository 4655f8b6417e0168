"""The objective, against Debye's sum of plane waves over the angles of its cone."""

import warnings

import numpy as np
import pytest

import optisim as o

WAVELENGTH, FOCAL = 500e-9, 2e-3
LINEAR = o.Laser("500 nm", polarization="0 deg")
DRY, OIL = o.Objective(0.95, "2 mm"), o.Objective(1.4, "2 mm", index=1.518)
PUPILS = {
    "0 deg": lambda x, y: (1, 0),
    "90 deg": lambda x, y: (0, 1),
    "left": lambda x, y: (0.5**0.5, 0.5**0.5 * 1j),
    "radial": lambda x, y: (x / np.hypot(x, y), y / np.hypot(x, y)),
    "azimuthal": lambda x, y: (-y / np.hypot(x, y), x / np.hypot(x, y)),
}
WINDOW = {"width": "2.4 um", "pixels": (9, 12)}


@pytest.fixture(autouse=True)
def no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def debye(state, x, y, z=0.0, lens=DRY, shape=lambda x, y: 1, wavelength=WAVELENGTH, nodes=40):
    """[component, row, column]. Each ray's field is taken apart along and across its meridian."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    n, half = lens.index, np.arcsin(lens.na / lens.index) / 2
    theta, phi = np.meshgrid(half * (places + 1), np.arange(64) * np.pi / 32, indexing="ij")
    sin, cos, zero = np.sin(theta), np.cos(theta), 0 * phi
    outward = np.array([np.cos(phi), np.sin(phi), zero])
    around = np.array([-np.sin(phi), np.cos(phi), zero])
    ray = -sin * outward + np.array([zero, zero, cos])
    pupil = n * FOCAL * sin * outward[:2]
    px, py = (part * shape(*pupil) for part in PUPILS[state](*pupil))
    field = (px * around[0] + py * around[1]) * around
    field = field + (px * outward[0] + py * outward[1]) * np.cross(around, ray, axis=0)
    k = 2 * np.pi * n / wavelength
    field = field * np.sqrt(cos) * sin * np.exp(1j * k * z * (cos - 1)) * weights[:, None]
    across, down = (np.exp(1j * k * np.outer(s, q)) for s, q in zip(ray, (x, y), strict=False))
    total = (field.reshape(3, 1, -1) * down.T) @ across
    return total * half * np.pi / 32 * n * n * FOCAL / (1j * wavelength)


def off(seen, expected):
    return np.abs(seen - expected).max() / np.abs(expected).max()


def intensity(field):
    return np.square(np.abs(field)).sum(axis=0)


def run(*stages, **keys):
    result = o.run(o.Scenario(stage=stages, **keys))
    assert not result.record["warnings"]
    return result


def on_pixels(result, field, channel="main"):
    """The mean intensity of field(x, y), by Gauss's rule of three points."""
    x, y = result[f"{channel}/x"], result[f"{channel}/y"]
    places, weights = np.polynomial.legendre.leggauss(3)
    fine = [(q[:, None] + places * (q[1] - q[0]) / 2).ravel() for q in (x, y)]
    parts = intensity(field(*fine)).reshape(y.size, 3, x.size, 3)
    return np.einsum("iajb,a,b->ij", parts, weights, weights) / 4


@pytest.mark.parametrize(
    ("state", "lens", "z"),
    [
        ("0 deg", DRY, 0),
        ("left", DRY, -0.7e-6),
        ("radial", OIL, 1e-6),
        pytest.param("radial", DRY, 0, marks=pytest.mark.thorough),
        pytest.param("90 deg", OIL, -20e-6, marks=pytest.mark.thorough),
        pytest.param("left", o.Objective(0.999, "2 mm"), 1e-6, marks=pytest.mark.thorough),
    ],
)
def test_each_component_is_that_of_richards_and_wolf(state, lens, z):
    laser = o.Laser("500 nm", polarization=state)
    field = o.trace(laser, [lens, o.Propagate(f"{z} m")], **WINDOW)
    expected = debye(state, field.x, field.y, z, lens, nodes=200 if z < -1e-5 else 40)
    assert field.values.shape == (3, 9, 12)
    assert max(map(off, field.values, expected)) < 2e-3


@pytest.mark.thorough
def test_azimuthal_light_has_no_axial_field():
    field = o.trace(o.Laser("500 nm", polarization="azimuthal"), [DRY], **WINDOW)
    assert off(field.values, debye("azimuthal", field.x, field.y)) < 1e-3


def test_a_tilted_gaussian_vortex_with_astigmatism():
    tilt, radius = np.radians(1), 0.95 * FOCAL

    def shape(x, y):
        waves = np.sin(tilt) * x / WAVELENGTH + 0.1 * 6**0.5 * 2 * x * y / radius**2
        return np.exp(-(x * x + y * y) / 2e-3**2 + 2j * np.pi * waves + 1j * np.arctan2(y, x))

    laser = o.Laser("500 nm", waist="2 mm", tilt=("1 deg", "0 deg"), polarization="left")
    stages = [o.Vortex(charge=1), o.Aberration(diameter="3.8 mm", zernike={5: 0.1}), DRY]
    field = o.trace(laser, [*stages, o.Propagate("0.3 um")], **WINDOW)
    shift = FOCAL * np.sin(tilt)
    assert field.x.mean() == pytest.approx(shift)

    def untilted(x, y):
        return shape(x, y) * np.exp(-2j * np.pi * np.sin(tilt) * x / WAVELENGTH)

    assert off(field.values, debye("left", field.x - shift, field.y, 3e-7, DRY, untilted)) < 3e-3


@pytest.mark.thorough
def test_a_plan_takes_any_jones_field_and_has_its_adjoint():
    x = (np.arange(32) - 15.5) * 250e-6
    gauss = np.exp(-(x**2 + x[:, None] ** 2) / 1.2e-3**2)
    values = np.array([gauss, 1j * gauss]) / 2**0.5
    step = o.plan(o.Field(values, "250 um", "500 nm"), [DRY, o.Propagate("0.5 um")], **WINDOW)
    grid = step.output.x, step.output.y
    expected = debye("90 deg", *grid, 5e-7, DRY, lambda x, y: np.exp(-(x * x + y * y) / 1.2e-3**2))
    given = np.array([0 * gauss, gauss])
    assert off(step(given), expected) < 1e-3
    assert np.vdot(expected, step(values)) == pytest.approx(np.vdot(step.adjoint(expected), values))


def test_a_detector_reads_all_components_of_unpolarized_light_behind_a_pinhole_or_not():
    stages = [o.Laser("500 nm"), OIL, o.Propagate("-1 um"), o.Propagate("0.6 um")]
    detector = o.Detector(width="1.2 um", pixels=12)
    result = run(*stages, detector)
    each = [
        on_pixels(result, lambda x, y, state=state: debye(state, x, y, -4e-7, OIL))
        for state in ("0 deg", "90 deg")
    ]
    expected = np.mean(each, axis=0)
    assert off(result.intensity(), expected) < 3e-3
    hole = o.Aperture(shape="rectangle", width="0.4 um", height="0.8 um")
    expected = np.pad(expected[2:-2, 4:-4], ((2, 2), (4, 4)))
    assert off(run(*stages, hole, detector).intensity(), expected) < 5e-3


@pytest.mark.thorough
def test_a_lamp_adds_the_foci_of_its_wavelengths():
    lamp = o.Lamp(band=("450 nm", "650 nm"), polarization="left")
    result = run(lamp, DRY, o.Propagate("1 um"), o.Detector(width="2 um", pixels=16))
    places, weights = np.polynomial.legendre.leggauss(12)
    each = [
        on_pixels(result, lambda x, y, w=w: debye("left", x, y, 1e-6, wavelength=w))
        for w in 550e-9 + 100e-9 * places
    ]
    assert off(result.intensity(), np.average(each, 0, weights)) < 0.01


def test_the_flux_through_the_focal_plane_is_the_power_in_the_pupil():
    laser = o.Laser("500 nm", waist="1 mm", polarization="0 deg")
    field = o.trace(laser, [OIL], width="9.6 um", pixels=64)
    squared = (np.fft.fftfreq(64, 0.15e-6) * WAVELENGTH / 1.518) ** 2
    cosines = np.sqrt(np.maximum(1 - squared - squared[:, None], 0))
    flux = (intensity(np.fft.fft2(field.values, norm="ortho")) * cosines).sum() * 0.15e-6**2
    assert flux == pytest.approx(np.pi / 2 * 1e-6, rel=1e-4)
    assert field.power > 1.02 * flux


def test_at_low_aperture_it_is_a_lens_behind_a_stop_in_any_medium():
    window = {"width": "200 um", "pixels": 16}
    scalar = o.trace(o.Laser("500 nm"), [o.Aperture("2 mm"), o.Lens("100 mm")], **window)
    vector = o.trace(LINEAR, [o.Objective(0.01, "100 mm", index=1.33)], **window)
    assert off(vector.values[0], scalar.values) < 1e-4


def test_one_point_on_the_axis_is_no_missed_window():
    field = o.trace(o.Laser("500 nm", polarization="radial"), [DRY], width="1 nm", pixels=1)
    assert off(field.values, debye("radial", [0], [0])) < 1e-3


def test_the_default_detector_holds_the_defocused_cone():
    result = run(LINEAR, o.Objective(0.6, "2 mm"), o.Propagate("8 um"), o.Detector(pixels=32))
    pitch = np.diff(result["main/x"])[0]
    whole = 2 * np.pi * FOCAL**2 * (1 - 0.8)  # of 1 / cos θ over the pupil
    assert result.intensity().sum() * pitch**2 == pytest.approx(whole, rel=0.03)


def test_arms_behind_it_have_the_whole_phase_of_the_medium():
    arms = o.Interferometer([[o.Propagate("0.1 um")], [o.Propagate("-0.3 um")]])
    field = o.trace(o.Laser("500 nm", polarization="left"), [OIL, arms], **WINDOW)
    each = [
        debye("left", field.x, field.y, z, OIL) * np.exp(2j * np.pi * 1.518 * z / WAVELENGTH)
        for z in (1e-7, -3e-7)
    ]
    assert off(field.values, np.mean(each, axis=0)) < 2e-3


@pytest.mark.parametrize(
    ("stages", "words"),
    [
        ([DRY, o.Lens("1 mm")], "put it before the objective"),
        ([DRY, o.Polarizer()], "put it before the objective"),
        ([DRY, DRY], "use one objective"),
        ([DRY, o.Propagate("1 um", method="fresnel")], "always exact"),
        ([DRY, o.Aperture("1 um"), o.Propagate("1 um")], "'aperture' stands in an objective's"),
        ([o.Interferometer([[DRY], [DRY]])], "put it behind the interferometer"),
    ],
)
def test_what_it_cannot_do_is_refused(stages, words):
    with pytest.raises(o.InputError, match=words):
        run(LINEAR, *stages, o.Detector())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"na": 1.0}, "not below the medium's index of 1"),
        ({"na": 1.4, "index": 1.33}, "not below the medium's index of 1.33"),
        ({"na": 0}, "na"),
        ({"na": 0.5, "index": 0.9}, "index"),
    ],
)
def test_values_that_no_objective_has(keys, words):
    with pytest.raises(o.InputError, match=words):
        o.Objective(focal_length="2 mm", **keys)


def test_the_bundled_focus():
    result = o.run("tight_focus")
    assert not result.record["warnings"]
    for channel, state in (("linear", "0 deg"), ("circular", "left"), ("radial", "radial")):
        x, y = result[f"{channel}/x"][::10], result[f"{channel}/y"][::10]
        expected = intensity(debye(state, x, y, wavelength=532e-9))
        assert off(result.intensity(channel)[::10, ::10], expected) < 3e-3
    linear, radial = result.intensity("linear"), result.intensity("radial")
    bright = linear > linear.max() / 2
    assert bright[100].sum() > 1.3 * bright[:, 100].sum()
    assert radial[100, 100] == radial.max()
