import h5py
import numpy as np
import pytest
from benches import DETECTOR, LASER, LENS, SPACING, bench, four_f, printed, run

import optisim as o


@pytest.mark.parametrize("corner", [0, 5, 12])
def test_the_fourier_view_finds_an_order_that_a_small_part_of_the_film_lights(corner):
    """A sixteenth of the film is a half-opaque grating, and the rest is black."""
    picture = np.ones((16, 16))
    picture[corner : corner + 4, corner : corner + 4] = 0.03
    keys = {"interpolation": "nearest", "boundary": "periodic"}
    result = run([printed([0, 1]), o.Film(), *four_f(1)], picture, 512, **keys)
    values, x, y = (result[f"planes/lens/{name}"] for name in ("intensity", "x", "y"))
    power = values[:, np.abs(x - SPACING) < SPACING / 2].sum() * (x[1] - x[0]) * (y[0] - y[1])
    assert power / (512 * 125e-6) ** 2 == pytest.approx(1 / 16 / np.pi**2, rel=0.35)


def test_a_transfer_function_says_what_it_leaves_out():
    stages = [printed([0, 1]), o.Film(), LASER, o.Aperture(diameter="1 mm"), *four_f(1)[1:]]
    with pytest.warns(o.BenchWarning, match="aperture: it is left out"):
        assert o.transfer(bench(stages), [0.03])["main"] == pytest.approx(1 / np.pi**2, rel=1e-3)


def test_viewers_are_told_to_show_fourier_planes_on_a_log_scale(tmp_path):
    channels = [o.Channel(name="far", stage=[LASER, LENS, DETECTOR])]
    channels.append(o.Channel(name="image", stage=four_f(1)))
    run([printed([0, 3]), o.Film()], channel=channels).save(tmp_path / "out.h5")
    styles = {}
    with h5py.File(tmp_path / "out.h5") as file:
        file["result"].visititems(
            lambda at, node: styles.update({at: node.attrs.get("SILX_style")})
        )
    views = [f"planes/{at}" for at in ("far.lens", "far.detector", "image.lens", "image.pinhole")]
    logarithmic = dict.fromkeys(["far", *views], '{"signal_scale_type": "log"}')
    assert {at: style for at, style in styles.items() if style} == logarithmic
