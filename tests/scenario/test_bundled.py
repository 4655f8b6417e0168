"""The bundled scenarios show what their titles say."""

import numpy as np
import pytest
from scipy import ndimage

import optisim as o


def test_pseudocolor_follows_lius_equation_15():
    levels = 10 ** (1.75 * np.arange(1, 16) / 16) / 50
    curves = o.transfer("pseudocolor", levels[levels <= 1], set={"film.gamma": np.inf})
    opaque = np.arange(1, 16)[levels <= 1] / 16
    for name, order in (("red", 4), ("green", 2), ("blue", 1)):
        np.testing.assert_allclose(
            curves[name] * (np.pi * order) ** 2, np.sin(np.pi * order * opaque) ** 2, atol=2e-3
        )


def test_the_level_slice_lights_its_levels_only():
    result = o.run("level_slice")
    picture = result["input/transmittance"]
    within = (picture > 0.2) & (picture < 0.4)
    calm = ndimage.maximum_filter(picture, 5) < 1.4 * ndimage.minimum_filter(picture, 5)
    calm[:, :3] = calm[:, -3:] = False
    assert result.intensity()[ndimage.binary_erosion(within, iterations=2)] == pytest.approx(
        1 / np.pi**2, rel=0.1
    )
    assert result.intensity()[calm & ~ndimage.binary_dilation(within, iterations=2)].max() < 2e-3


def test_the_bleached_grating_sends_4_over_pi_squared_into_each_first_order():
    result = o.run("bleached_grating", set={"input.boundary": "periodic"})
    x = result["main/x"]
    orders = np.rint(x / (632.8e-9 * 0.5 / 125e-6))
    powers = [
        result.intensity()[:, orders == n].sum() * (x[1] - x[0]) ** 2 / 4e-6
        for n in (-1, 0, 1, 2, 3)
    ]
    np.testing.assert_allclose(powers, np.array([4, 0, 4, 0, 4 / 9]) / np.pi**2, atol=1e-4)
