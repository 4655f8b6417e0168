"""The point source and the shaped beams."""

import numpy as np
import pytest
from scipy import special

import optisim as o
from optisim.theory import _beams, _diffraction
from optisim.units import deg, m, mm, mrad, nm, um

LIGHT, W = 500 * nm, 0.3 * mm
BEAMS = {
    "hermite": (
        o.HermiteGauss(LIGHT, waist=W, order=(2, 5)),
        lambda place, reach: _beams.hermite_gauss(place, 3e-4, 2, 5, reach),
    ),
    "laguerre": (
        o.LaguerreGauss(LIGHT, waist=W, rings=1, charge=4),
        lambda place, reach: _beams.laguerre_gauss(place, 3e-4, 1, 4, reach),
    ),
    "bessel": (
        o.BesselBeam(LIGHT, waist=W, cone_angle=3 * mrad, charge=-2),
        lambda place, reach: _beams.bessel_gauss(place, 3e-4, np.sin(3e-3) / 5e-7, -2, reach),
    ),
    "airy": (
        o.AiryBeam(LIGHT, scale=80 * um, decay=0.3),
        lambda place, reach: _beams.airy_beam(place, 8e-5, 0.3, reach),
    ),
}


def run(*stages, **tables):
    return o.run(o.Scenario(stage=stages, **tables))


def power(result, channel="main"):
    x, y = result[f"{channel}/x"], result[f"{channel}/y"]
    return result.intensity(channel).sum(dtype=float) * (x[1] - x[0]) * (y[0] - y[1])


def apart(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("name", BEAMS)
def test_the_default_samples_carry_a_beam_on_as_a_field(name):
    beam, formula = BEAMS[name]
    start = o.trace(beam, [])
    place = start.x + 1j * start.y[:, None]
    assert apart(start.values, formula(place, 0)) < 1e-6
    assert apart(o.trace(start, [o.Propagate(30 * mm)]).values, formula(place, 15e-9)) < 1e-3


@pytest.mark.parametrize(
    "beam",
    [
        o.HermiteGauss(LIGHT, waist=W, order=(100, 3)),
        o.LaguerreGauss(LIGHT, waist=W, rings=30, charge=-60),
    ],
    ids=["hermite", "laguerre"],
)
def test_a_high_mode_has_a_lasers_power_and_is_its_own_spectrum(beam):
    start = o.trace(beam, [])
    assert start.power == pytest.approx(np.pi * 3e-4**2 / 2, rel=1e-5)
    lens = o.Lens(np.pi * W * W / LIGHT)
    focus = o.trace(start, [lens], width=start.pitch * start.x.size)
    assert apart(np.abs(focus.values), np.abs(start.values)) < 1e-3


@pytest.mark.parametrize("name", BEAMS)
@pytest.mark.parametrize(
    "way",
    [[o.Propagate(2 * m)], [o.Lens(0.3 * m)], [o.ThinLens(0.1 * m), o.Propagate(0.4 * m)]],
    ids=["far", "focus", "past the focus"],
)
def test_the_default_window_fits_a_tilted_beam(name, way):
    beam = BEAMS[name][0]
    result = run(
        beam.model_copy(update={"tilt": (5 * mrad, 0 * mrad)}), *way, o.Detector(pixels=32)
    )
    assert power(result) == pytest.approx(o.trace(beam, []).power, rel=2e-3)
    across = result.intensity().sum(axis=0)
    assert np.ptp(np.flatnonzero(across > 0.01 * across.max())) > across.size / 3


def test_a_beam_lights_a_picture_and_says_what_its_edge_cuts_off():
    picture = o.Input(image=np.full((8, 8), 0.25), width=1.2 * mm)
    beam = o.HermiteGauss(LIGHT, waist=0.4 * mm, order=(1, 0))
    u = np.sqrt(2) * 0.6 / 0.4
    inside = special.erf(u) * (special.erf(u) - 2 * u * np.exp(-u * u) / np.sqrt(np.pi))
    with pytest.warns(o.BenchWarning, match=f"cuts off {1 - inside:.1%}"):
        result = run(beam, o.Detector(), input=picture)
    assert power(result) == pytest.approx(0.25 * inside * np.pi * 4e-4**2 / 2, rel=2e-3)


def test_a_point_has_its_curvature_however_steep():
    """The rim of the hole is 1,250 waves behind its middle."""
    point = o.PointSource(LIGHT, distance=20 * mm)
    field = o.trace(point, [o.Aperture(10 * mm)], width=5 * mm, pixels=8, tolerance=0.05)
    squared = field.x**2 + field.y[:, None] ** 2
    np.testing.assert_allclose(field.values, np.exp(1j * np.pi * squared / 1e-8), atol=1e-4)


def test_free_space_behind_a_point_adds_to_its_distance():
    rest = [o.Aperture(2 * mm), o.ThinLens(0.2 * m), o.Propagate(0.6 * m)]
    whole = o.trace(o.PointSource(LIGHT, distance=0.3 * m), rest)
    parts = o.trace(o.PointSource(LIGHT, distance=0.1 * m), [o.Propagate(0.2 * m), *rest])
    np.testing.assert_allclose(parts.x, whole.x)
    assert apart(3 * parts.values, whole.values) < 1e-3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_point_off_the_axis_is_imaged_where_rays_meet(sign):
    """The wave that converges to its point needs no lens."""
    point = o.PointSource(LIGHT, distance=sign * 0.4 * m, position=(3 * mm, -1 * mm))
    lens = [o.ThinLens(0.2 * m)] * (sign > 0)
    result = run(point, o.Aperture(2 * mm), *lens, o.Propagate(0.4 * m), o.Detector())
    radius = np.hypot(result["main/x"] + sign * 3e-3, result["main/y"][:, None] - sign * 1e-3)
    assert apart(result.intensity(), _diffraction.airy(radius, 2e-3, 2e-7)) < 0.01


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: o.PointSource(LIGHT), "takes the place of a `propagate`"),
        (lambda: o.PointSource(LIGHT, distance=0 * m), "in its own plane"),
        (lambda: o.PointSource(LIGHT, distance=m, position=(m, m), tilt=(deg, deg)), "exclude"),
        (lambda: o.PointSource(LIGHT, distance=m, position=(m, 0 * m)), "30 deg"),
        (lambda: run(o.PointSource(LIGHT, distance=m), o.Detector()), "put an aperture"),
        (lambda: o.HermiteGauss(LIGHT, waist=W, order=(-1, 0)), "order"),
        (lambda: o.LaguerreGauss(LIGHT, waist=W, charge=0.5), "charge"),
        (lambda: o.BesselBeam(LIGHT, waist=W, cone_angle=90 * deg), "no cone"),
        (lambda: o.BesselBeam(LIGHT, waist=W, cone_angle=mrad, charge=40), "dark core"),
        (lambda: o.AiryBeam(LIGHT, scale=W, decay=0), "decay"),
    ],
)
def test_what_is_not_physical_is_refused(make, cause):
    with pytest.raises(o.InputError, match=cause):
        make()


def test_the_bundled_beams():
    result = o.run("beams")
    shadow = result.intensity("point")
    assert shadow[127:129, 127:129].max() < 0.01 * shadow.max()
    for mode in ("hermite_gauss", "laguerre_gauss"):
        assert power(result, mode) == pytest.approx(np.pi * 4e-4**2 / 2, rel=1e-3)
    for name, formula, keys in (
        ("bessel", _beams.bessel_gauss, (1.5e-3, 2e-3 / 625e-9, 0)),
        ("airy", _beams.airy_beam, (8e-5, 0.1)),
    ):
        place = result[f"{name}/x"] + 1j * result[f"{name}/y"][:, None]
        expected = np.abs(formula(place[::4, ::4], *keys, 0.2 * 625e-9)) ** 2
        assert apart(result.intensity(name)[::4, ::4], expected) < 0.01
