import math

import pytest

import optisim as o
from optisim import units


def ours(name):
    return getattr(units, name)


def of_pint(name):
    return pytest.importorskip("pint").get_application_registry().Unit(name)


def of_astropy(name):
    return pytest.importorskip("astropy.units").Unit(name)


@pytest.mark.parametrize("unit", [None, ours, of_pint, of_astropy])
def test_arcseconds_arcminutes_and_picometres(unit):
    def given(number, name):
        return number * unit(name) if unit else f"{number} {name}"

    laser = o.Laser(given(632_800, "pm"), tilt=(given(7, "arcsec"), given(-7, "arcmin")))
    assert laser.wavelength == pytest.approx(632.8e-9, rel=1e-14, abs=0)
    expected = (math.radians(7 / 3600), math.radians(-7 / 60))
    assert laser.tilt == pytest.approx(expected, rel=1e-14, abs=0)
    assert laser.model_dump()["tilt"] == ("7 arcsec", "-7 arcmin")
