"""The notch filter, and the stripes that it is for."""

import numpy as np
import pytest

import optisim as o

PHASE = 2 * np.pi * (np.arange(256) + 0.5 - 128) / 32
LASER, LENS = o.Laser(wavelength="500 nm"), o.Lens(focal_length="1 m")


def filtered(boundary="periodic", diameter="50 um", **keys):
    """Stripes of period 1 mm, whose amplitude is 0.6 + 0.3 cos."""
    picture = np.tile((0.6 + 0.3 * np.cos(PHASE)) ** 2, (64, 1))
    source = o.Input(image=picture, width="8 mm", boundary=boundary, interpolation="cubic")
    stages = [LASER, LENS, o.Notch(diameter=diameter, **keys), LENS, o.Detector()]
    return o.run(o.Scenario(input=source, stage=stages)).intensity()[32]


def test_a_pair_of_spots_removes_the_stripes():
    np.testing.assert_allclose(filtered(position=("0.5 mm", "0 mm")), 0.36, atol=1e-3)


def test_one_spot_leaves_the_other_sideband():
    expected = np.abs(0.6 + 0.15 * np.exp(1j * PHASE)) ** 2
    seen = filtered(position=("0.5 mm", "0 mm"), mirror=False)
    np.testing.assert_allclose(seen, expected, atol=1e-3)


def test_a_spot_on_the_axis_gives_a_dark_field():
    seen = filtered(position=("0 mm", "0 mm"))
    np.testing.assert_allclose(seen, (0.3 * np.cos(PHASE)) ** 2, atol=1e-3)


def test_a_bounded_picture_is_filtered_as_by_a_padded_transform():
    field = np.zeros((1024, 2048))
    field[:64, :256] = 0.6 + 0.3 * np.cos(PHASE)
    fy, fx = (np.fft.fftfreq(count, 1 / 32) for count in field.shape)
    clear = np.hypot(np.abs(fx) - 1, fy[:, None]) > 0.6
    expected = np.abs(np.fft.ifft2(np.fft.fft2(field) * clear)[32, :256]) ** 2
    seen = filtered("dark", "0.6 mm", position=("0.5 mm", "0 mm"))
    np.testing.assert_allclose(seen[8:-8], expected[8:-8], atol=5e-3)


def test_a_notch_needs_a_fourier_plane():
    notch = o.Notch(position=("1 mm", "0 mm"), diameter="1 mm")
    with pytest.raises(o.InputError, match="put a lens before it"):
        o.run(o.Scenario(input={"pattern": "ramp"}, stage=[LASER, notch, o.Detector()]))


def shadowed(**shadow):
    source = o.Input(image=np.full((32, 32), 0.5), width="8 mm", shadow=shadow)
    return o.run(o.Scenario(input=source, stage=[LASER, o.Detector()]))


def test_a_shadow_adds_a_cosine_to_the_density():
    result = shadowed(period="2 mm", density=0.8, angle="30 deg")
    across = result["input/x"] * np.cos(np.pi / 6) + result["input/y"][:, None] / 2
    expected = 0.4 * (1 - np.cos(2 * np.pi * across / 2e-3))
    np.testing.assert_allclose(-np.log10(2 * result["input/transmittance"]), expected, atol=1e-5)


def test_a_shadow_too_fine_for_the_pixels_is_refused():
    with pytest.raises(o.InputError, match="would alias"):
        shadowed(period="0.4 mm", density=1)
