"""`trace` against Gaussian beams, plain FFTs and direct sums."""

import numpy as np
import pytest
from scipy import fft, special

import optisim as o
from optisim.units import mm, nm, um

WAVELENGTH, PITCH, WAIST = 633e-9, 8e-6, 80e-6
K = 2 * np.pi / WAVELENGTH


def field(values, pitch=8 * um, **keys):
    return o.Field(values, pitch, 633 * nm, **keys)


def places(shape, pitch=PITCH):
    rows, columns = ((np.arange(n) - (n - 1) / 2) * pitch for n in shape)
    return columns, -rows[:, None]


def gaussian(x, y, matrix=((1, 0), (0, 1)), at=(60e-6, -30e-6), slope=(0.004, 0.002)):
    """A displaced and tilted beam behind a ray matrix: Collins's integral of it."""
    (a, b), (c, d) = matrix
    q = 1 / (2j / (K * WAIST**2))
    total = 1 / (a + b / q)
    for place, centre, tilt in zip((x, y), at, slope, strict=True):
        p = tilt - centre / q
        square = (c + d / q) * place**2 + 2 * p * place - b * p**2
        total = total * np.exp(0.5j * K * (square / (a + b / q) + centre**2 / q))
    return total


def beam(shape=(96, 128), dtype=complex):
    return field(gaussian(*places(shape)).astype(dtype))


def apart(values, expected):
    return np.linalg.norm(values - expected) / np.linalg.norm(expected)


def spectrum_method(values, distance, pitch=PITCH, times=4):
    shape = [times * n for n in values.shape]
    fy, fx = (fft.fftfreq(n, pitch) for n in shape)
    along = np.sqrt(0j + WAVELENGTH**-2 - fx**2 - fy[:, None] ** 2) - 1 / WAVELENGTH
    out = fft.ifft2(fft.fft2(values, shape) * np.exp(2j * np.pi * distance * along))
    return out[: values.shape[0], : values.shape[1]]


def fresnel(distance):
    return o.Propagate(distance * 1e3 * mm, method="fresnel")


def matrix_of(stages):
    total = np.eye(2)
    for stage in stages:
        if isinstance(stage, o.Propagate):
            step = [[1, float(stage.distance)], [0, 1]]
        else:
            f = float(stage.focal_length)
            step = [[0, f], [-1 / f, 0]] if stage.type == "lens" else [[1, 0], [-1 / f, 1]]
        total = np.array(step) @ total
    return total


def test_a_field_knows_its_grid():
    values = np.arange(6).reshape(2, 3) * 1j
    made = field(values)
    np.testing.assert_allclose(made.x, [-8e-6, 0, 8e-6], atol=1e-20)
    np.testing.assert_allclose(made.y, [4e-6, -4e-6])
    assert made.power == pytest.approx(55 * 64e-12)
    assert made.intensity[1, 2] == 25 and made.phase[0, 1] == pytest.approx(np.pi / 2)
    values[:] = 0
    assert made.values[1, 2] == 5j and not made.values.flags.writeable
    assert made == field(made.values) != field(values)
    assert "0.+" not in repr(made)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("distance", [0.5, 12, -12])
@pytest.mark.parametrize("shape", [(96, 128), (97, 101)])
def test_free_space_is_the_angular_spectrum(shape, distance, dtype):
    given = beam(shape, dtype)
    out = o.trace(given, [o.Propagate(distance * mm)])
    assert out.values.dtype == dtype and out.pitch == pytest.approx(PITCH)
    assert apart(out.values, spectrum_method(given.values, distance * 1e-3)) < 1e-5


@pytest.mark.parametrize("seed", range(40))
def test_any_ray_matrix_on_any_window(seed):
    rng, stages = np.random.default_rng(seed), []
    for kind in rng.integers(3, size=rng.integers(1, 5)):
        length = 10 ** rng.uniform(1.3, 2.7) * (1 if kind == 2 or rng.random() < 0.8 else -1)
        stages.append(
            [fresnel(length / 1e3), o.ThinLens(length * mm), o.Lens(abs(length) * mm)][kind]
        )
    (a, b), _ = matrix = matrix_of(stages)
    radius = np.hypot(a * WAIST, 2 * b / (K * WAIST))
    centre = (a * 60e-6 + b * 0.004 + radius * rng.normal() / 2, b * 0.002 - a * 30e-6)
    window = {"width": radius * rng.uniform(1, 8) * 1e3 * mm, "pixels": (33, 40)}
    out = o.trace(beam(), stages, position=[at * 1e3 * mm for at in centre], **window)
    assert out.x.mean() == pytest.approx(centre[0])
    assert apart(out.values, gaussian(out.x, out.y[:, None], matrix)) < 1e-4


def test_a_lens_gives_the_bins_of_an_fft_and_two_turn_the_field():
    given = beam((65, 129))
    out = o.trace(given, [o.Lens(200 * mm)])
    expected = fft.fftshift(fft.fft2(fft.ifftshift(given.values))) * PITCH**2 / (0.2j * WAVELENGTH)
    assert apart(out.values, expected) < 1e-9
    assert out.pitch == pytest.approx([WAVELENGTH * 0.2 / (n * PITCH) for n in (129, 65)])
    assert out.power == pytest.approx(given.power)
    image = o.trace(given, [o.Lens(200 * mm), o.Lens(100 * mm)])
    assert apart(image.values, -2 * given.values[::-1, ::-1]) < 1e-9
    assert apart(o.trace(out, [o.Lens(100 * mm)]).values, image.values) < 1e-9


def test_wide_angles_and_evanescent_light():
    x, y = places((96, 96), 0.2e-6)
    values = np.exp(-(x**2 + y**2) / 0.5e-6**2)
    out = o.trace(field(values, 0.2 * um), [o.Propagate(2 * um)], tolerance=1e-3)
    assert apart(out.values, spectrum_method(values, 2e-6, 0.2e-6, 16)) < 1e-3


def test_a_field_off_the_axis_with_unequal_pitches_and_prime_sides():
    x, y = 1e-4 + (np.arange(101) - 50) * 9e-6, -5e-5 - (np.arange(131)[:, None] - 65) * 6e-6
    given = field(gaussian(x, y), (9 * um, 6 * um), position=(100 * um, -50 * um))
    assert o.trace(given, [o.Propagate(0 * mm)]) == given
    for stages in ([fresnel(0.01)], [o.Lens(100 * mm)], [o.Lens(100 * mm)] * 2):
        out = o.trace(given, stages)
        assert apart(out.values, gaussian(out.x, out.y[:, None], matrix_of(stages))) < 1e-6


def test_a_weak_field_is_refined_as_a_strong_one_is():
    stages = [o.Aperture(0.2 * mm), o.Propagate(5 * mm)]
    weak = o.trace(field(1e-12 * beam().values), stages)
    assert apart(1e12 * weak.values, o.trace(beam(), stages).values) < 1e-9


def test_a_periodic_field_has_talbot_images():
    values = np.tile(1 + 0.5 * np.cos(2 * np.pi * np.arange(32) / 16), (4, 1))
    half = (16 * PITCH) ** 2 / WAVELENGTH
    out = o.trace(field(values, boundary="periodic"), [fresnel(half)])
    assert out.boundary == "periodic" and apart(out.values, np.roll(values, 8, 1)) < 1e-9


def test_masks_without_a_width_multiply_the_samples_in_every_plane():
    given, (x, y) = beam((65, 65)), places((65, 65))
    first, second = np.sin(x / 5e-5) * np.cos(y / 7e-5), np.exp(-(x**2 + 3 * y**2) / 1e-8)
    stages = [o.Mask(phase=first), o.Propagate(2 * mm), o.Mask(amplitude=second, phase=first)]
    expected = spectrum_method(given.values * np.exp(1j * first), 2e-3)
    expected *= second * np.exp(1j * first)
    assert apart(o.trace(given, stages).values, expected) < 1e-5
    lens = o.Lens(100 * mm)
    expected = fft.fftshift(fft.fft2(fft.ifftshift(given.values))) * second
    expected = -fft.fftshift(fft.fft2(fft.ifftshift(expected))) / 65**2
    assert apart(o.trace(given, [lens, o.Mask(amplitude=second), lens]).values, expected) < 1e-9


def test_an_aperture_keeps_its_edge_between_the_samples():
    stages = [o.Aperture(0.3 * mm), o.Lens(200 * mm)]
    x, y = places((96, 96))
    flat = field(np.exp(-(((x**2 + y**2) / 3e-4**2) ** 8)))
    out = o.trace(flat, stages, width=6 * mm, pixels=40)
    v = K * 1.5e-4 * np.hypot(out.x, out.y[:, None]) / 0.2
    airy = np.pi * 1.5e-4**2 / (0.2j * WAVELENGTH) * 2 * special.j1(v) / v
    assert apart(out.values, airy) < 1e-4
    plane_wave = o.trace(o.Laser(633 * nm), stages, width=6 * mm, pixels=40)
    assert apart(plane_wave.values, airy) < 1e-4


def summed(points, weights, distance, targets):
    kernel = np.exp(0.5j * K * (targets[:, None] - points) ** 2 / distance)
    return kernel @ weights / np.sqrt(1j * WAVELENGTH * distance)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3])
def test_a_chain_of_stops_against_fresnels_sums(tolerance):
    stop = o.Aperture(shape="rectangle", width=0.2 * mm, height=0.15 * mm)
    stages = [stop, fresnel(0.01), stop, fresnel(0.015)]
    out = o.trace(beam(), stages, tolerance=tolerance)
    nodes, weights = np.polynomial.legendre.leggauss(120)
    expected = 1 / gaussian(0, 0)
    for axis, half in enumerate((1e-4, 0.75e-4)):
        at = nodes * half
        line = gaussian(0, at) if axis else gaussian(at, 0)
        line = summed(at, line * weights * half, 0.01, at)
        line = summed(at, line * weights * half, 0.015, out.y if axis else out.x)
        expected = expected * (line[:, None] if axis else line)
    assert apart(out.values, expected) < tolerance


def test_a_smooth_mask_has_no_orders_of_its_pixels():
    phase = np.tile(np.sin(2 * np.pi * (np.arange(128) - 63.5) / 8), (128, 1))
    spacing, found = WAVELENGTH * 0.2 / (8 * PITCH), {}
    for smooth in (True, False):
        stages = [o.Mask(phase=phase, width=128 * 8 * um, smooth=smooth), o.Lens(200 * mm)]
        window = {"width": 17 * spacing * 1e3 * mm, "pixels": (1, 17)}
        out = o.trace(o.Laser(633 * nm, waist=0.15 * mm), stages, **window)
        found[smooth] = np.abs(out.values[0, 8:]) * WAVELENGTH * 0.2 / (np.pi * 1.5e-4**2)
    np.testing.assert_allclose(found[True][:4], special.jv(np.arange(4), 1), atol=1e-3)
    assert found[True][7] < 1e-4
    assert found[False][7] == pytest.approx(special.j1(1) * np.sinc(7 / 8), rel=1e-2)


def test_a_film_is_lit_and_traced():
    picture = o.Input(pattern="uniform", pixels=4, width=0.5 * mm, boundary="periodic")
    screen = o.Screen(period=125 * um, densities=[0, 2, 2, 2])
    film = [o.ContactPrint(exposure=5, screen=screen), o.Film(), o.Laser(633 * nm)]
    lens = o.Lens(200 * mm)
    on_film = o.trace(picture, film)
    assert on_film.values.shape == (4, 32)
    assert on_film.values.mean() == pytest.approx(0.75, abs=1e-3)
    out = o.trace(picture, [*film, lens, o.Pinhole(order=1), lens])
    np.testing.assert_allclose(np.abs(out.values), np.sin(np.pi / 4) / np.pi, rtol=3e-3)
    turns = np.angle(out.values[0, 1:] / out.values[0, :-1]) / (2 * np.pi)
    np.testing.assert_allclose(turns, -1 / 8, atol=1e-4)


def test_what_a_detector_measures_is_lit_again():
    given = beam((64, 64))
    out = o.trace(given, [o.Detector(), o.Laser(500 * nm)])
    assert out.wavelength == pytest.approx(500e-9)
    assert apart(out.intensity, given.intensity) < 0.01


def test_an_element_responds_to_the_traced_light():
    class Kerr(o.Element):
        def response(self, intensity):
            return np.exp(2j * intensity)

    given = beam()
    out = o.trace(given, [Kerr(), o.Propagate(5 * mm)])
    assert (
        apart(out.values, spectrum_method(given.values * np.exp(2j * given.intensity), 5e-3)) < 1e-3
    )
    with pytest.raises(o.InputError, match="linear"):
        o.plan(given, [Kerr()])


NOISE = np.random.default_rng(0).uniform(0, 7, (96, 128))


@pytest.mark.parametrize(
    ("stages", "window", "words"),
    [
        ([o.Mask(phase=NOISE), o.Propagate(0.1 * mm)], {}, "mask: the grid cannot carry"),
        ([o.Propagate(300 * mm)], {}, r"\d+% of the light leaves the window"),
        ([o.Aperture(30 * um), o.Propagate(30 * mm)], {}, "leaves the window"),
        ([o.Propagate(300 * mm), o.Mask(phase=NOISE)], {}, "pad the field and the mask"),
        ([o.Propagate(1 * mm)], {"position": (3 * mm, 0 * mm)}, "misses nearly all"),
        ([o.ThinLens(0.3 * mm), o.Propagate(0.3 * mm)], {}, "paraxial"),
    ],
)
def test_doubtful_light_warns(stages, window, words):
    with pytest.warns(o.BenchWarning, match=words):
        o.trace(beam(), stages, **window)


HOLED = np.where(NOISE > 6.9, np.nan, NOISE)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: field(HOLED), r"NaN or infinite values, the first at \[\d+, \d+\]"),
        (lambda: field(NOISE[0]), r"shape \(128,\)"),
        (lambda: field([["a"]]), "no array of numbers"),
        (lambda: field(NOISE, 8e-6), "no unit"),
        (lambda: field(np.ma.masked_greater(NOISE, 6)), "masked"),
        (lambda: o.Mask(phase=HOLED), "phase: .*NaN"),
        (lambda: o.Mask(amplitude=NOISE), "between 0 and 1"),
        (lambda: o.Mask(amplitude=NOISE * 1j), "complex"),
        (lambda: o.Mask(phase=NOISE.astype(np.uint8)), "radians"),
        (lambda: o.Mask(amplitude=NOISE / 7, phase=NOISE.T), "one size"),
        (lambda: o.trace(beam(), [o.Mask(phase=NOISE.T)]), r"\(128, 96\).*\(96, 128\)"),
        (lambda: o.trace(NOISE, []), "give a Field"),
        (lambda: o.trace(beam(), [NOISE]), "stage 1: a ndarray is no stage"),
        (lambda: o.trace(beam(), o.Lens(1 * mm)), "no list"),
        (lambda: o.trace(beam(), [o.Detector()]), "no field is left"),
        (lambda: o.trace(beam(), [o.Film()]), "impossible order"),
        (lambda: o.trace(beam(), [], width=2), "no unit"),
        (lambda: o.trace(o.Input(pattern="uniform"), []), "add a laser"),
        (lambda: o.trace(o.Input(pattern="uniform"), [o.Lamp()]), "not one field"),
        (lambda: o.trace(o.Laser(633 * nm), [o.Lens(1 * mm)]), "nothing bounds"),
        (lambda: o.trace(field(NOISE, boundary="periodic"), [o.Lens(9 * mm)]), "sharp orders"),
    ],
)
def test_bad_input_is_named_and_no_array_is_printed(make, words):
    with pytest.raises(o.InputError, match=words) as refusal:
        make()
    assert len(str(refusal.value)) < 260 and "array(" not in str(refusal.value)


CLEAR = o.Mask(phase=np.zeros((64, 64)))


def test_curved_or_tilted_endless_light_does_not_repeat():
    ones, space = np.ones((64, 64)), o.Propagate(5 * mm)
    curved = o.trace(field(ones, boundary="periodic"), [o.ThinLens(100 * mm), CLEAR, space])
    picture = o.Input(image=ones, width=512 * um, boundary="periodic")
    tilted = o.trace(picture, [o.Laser(633 * nm, tilt=("3 mrad", "0 mrad")), CLEAR, space])
    assert curved.intensity == pytest.approx(ones / 0.95**2, rel=1e-3)
    assert tilted.intensity == pytest.approx(ones, rel=1e-3)
    assert curved.boundary == tilted.boundary == "dark"


def test_a_mask_on_the_samples_does_not_alias_a_steep_beam():
    x, y = places((64, 64), 8e-6)
    picture = o.Input(image=np.exp(-(x**2 + y**2) / 60e-6**2), width=512 * um)
    laser = o.Laser(633 * nm, tilt=("60 mrad", "0 mrad"))
    with pytest.warns(o.BenchWarning, match="cannot carry the beam's tilt"):
        out = o.trace(picture, [laser, CLEAR, o.Propagate(1 * mm)])
    centre = np.average(out.x, weights=out.intensity.sum(axis=0))
    assert centre == pytest.approx(1e-3 * np.tan(0.06), rel=1e-3)


def test_a_mask_on_the_samples_does_not_move_a_screened_films_edges():
    screen = o.Screen(period=100 * um, densities=[0, 2], widths=[0.7, 0.3])
    film = [o.ContactPrint(10, screen=screen), o.Film(), o.Laser(633 * nm)]
    stages = [*film, o.Mask(phase=np.zeros((16, 64))), o.Lens(200 * mm)]
    window = {"position": (1.266 * mm, 0 * mm), "width": 1 * um, "pixels": 1}
    out = o.trace(o.Input(image=np.ones((16, 16)), width=0.8 * mm), stages, **window)
    exact = np.sin(0.3 * np.pi) / np.pi * 0.8e-3**2 / (633e-9 * 0.2)
    assert abs(out.values.item()) == pytest.approx(exact, rel=0.01)


def test_a_small_field_far_off_the_axis_passes_a_clear_opening():
    field = o.Field(np.ones((3, 3)), "0.05 um", "633 nm", position=("1 mm", "0 mm"))
    assert o.trace(field, [o.Aperture(diameter="5 mm")]).values == pytest.approx(1, abs=1e-4)
