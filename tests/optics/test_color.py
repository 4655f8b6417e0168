import numpy as np
import pytest
from benches import DETECTOR, bench, four_f, printed, run

import optisim as o

RGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
CIE_1931 = {
    450: (0.3362, 0.0380, 1.7721),
    520: (0.0633, 0.7100, 0.0782),
    630: (0.6424, 0.2650, 0.0),
}


def seen(nanometres, weights=None, picture=None):
    channels = [
        o.Channel(name=f"at{n}", stage=[o.Laser(wavelength=f"{n} nm"), DETECTOR])
        for n in nanometres
    ]
    output = {"compose": "color", "weights": weights}
    rgb = run([], picture, channel=channels, output=output, interpolation="nearest")["color/rgb"]
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


def test_a_mixture_within_the_gamut_has_its_cie_chromaticity():
    weights = (1, 2, 3)
    exact = weights @ np.array(list(CIE_1931.values()))
    xyz = RGB_TO_XYZ @ seen(CIE_1931, weights)[0, 0]
    np.testing.assert_allclose(xyz / xyz.sum(), exact / exact.sum(), atol=1e-3)


@pytest.mark.parametrize("nanometres", CIE_1931)
def test_a_laser_keeps_its_dominant_wavelength_and_relative_luminance(nanometres):
    bright, dim = seen([nanometres], picture=np.array([[1, 0.25]]))[0]
    assert (bright.min(), bright.max()) == pytest.approx((0, 1), abs=1e-5)
    np.testing.assert_allclose(dim, bright / 4, atol=1e-4)
    white, shown, pure = (
        v[:2] / v.sum()
        for v in (RGB_TO_XYZ.sum(1), RGB_TO_XYZ @ bright, np.array(CIE_1931[nanometres]))
    )
    assert np.arctan2(*(shown - white)) == pytest.approx(np.arctan2(*(pure - white)), abs=3e-3)


def test_comparators_make_a_code_most_significant_first():
    """At 1/4, 1/2 and 3/4 opaque, order 1 is 0.5, 1, 0.5 and order 2 is 1, 0, 1."""
    channels = [o.Channel(name=f"order{n}", stage=four_f(n)) for n in (1, 2)]
    stages = [printed([0.4, 0.8, 1.2, 1.6]), o.Film()]
    output = {"compose": "bits", "thresholds": (0.075, 0.01)}
    levels = 10 ** np.array([-2, -1.4, -1, -0.6, 0])
    assert list(o.transfer(bench(stages, channel=channels, output=output), levels)["code"]) == [
        0,
        1,
        2,
        1,
        0,
    ]
    result = run(stages, np.full((2, 2), 0.1), channel=channels, output={"compose": "bits"})
    assert result["code/value"].tolist() == [[2, 2], [2, 2]]
    assert "0.0506" in result.scenario
