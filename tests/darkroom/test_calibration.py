"""Fits and designs that rest on the darkroom's gradients."""

import tomllib

import numpy as np
import pytest

import optisim as o

pytestmark = pytest.mark.thorough
LEVELS = np.geomspace(0.01, 1, 41)


def miss_on_the_true_film(result):
    tables = tomllib.loads(result.scenario)
    bench = o.Scenario(input=tables["input"], stage=tables["channel"][1]["stage"])
    curve = o.transfer(bench, LEVELS, set={"film.gamma": 2.2, "film.spread": "6 um"})["main"]
    return np.sqrt(np.mean((curve + np.log10(LEVELS) / 2) ** 2))


def test_the_film_is_recovered_and_the_screen_for_it_meets_its_target():
    found = o.optimize("film_calibration", progress=False)
    film = o.Film(found.values["film.gamma"], spread=found.values["film.spread"])
    assert film.gamma == pytest.approx(2.2, 0.02)
    assert float(film.spread) == pytest.approx(6e-6, 0.02)
    assert found.values["tablet.contact_print.exposure"] == pytest.approx(150, 0.02)
    assert miss_on_the_true_film(found) < 0.01
    assert miss_on_the_true_film(o.run("film_calibration")) > 0.03


def test_a_flat_screen_is_optimised_to_a_falling_logarithm():
    wedge = np.linspace(0, 1, 16)[None]
    picture = o.Input(image=100 ** (wedge - 1), width="8 mm", height="0.5 mm", boundary="periodic")
    lens, key = o.Lens(focal_length="500 mm"), "contact_print.screen.densities"
    stages = [
        o.ContactPrint(100, screen={"period": "125 um", "densities": [1.0] * 8}),
        o.Film(3, d_sat=3, toe=0.05),
        *[o.Laser("633 nm"), lens, o.Pinhole(order=0), lens, o.Detector()],
    ]
    inner = np.pad(np.ones((1, 14)), ((0, 0), (1, 1)))
    found = o.optimize(picture, stages, free=key, target=1 - wedge, region=inner, absolute=True)
    assert np.abs(found.intensity() - (1 - wedge))[0, 1:-1].max() < 0.02
