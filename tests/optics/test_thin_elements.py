"""Cylindrical and decentred lenses, lenslets, prisms and gratings, against plain quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0, jv

import optisim as o
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import RayMatrix
from optisim._engine.planning import grids
from optisim.units import deg, mm, mrad, um

WAVELENGTH = 0.5e-6
WAIST = 0.4e-3
LASER = o.Laser(wavelength="0.5 um")
BEAM = o.Laser(wavelength="0.5 um", waist="0.4 mm")

pytestmark = pytest.mark.filterwarnings("error::optisim.BenchWarning")


def apart(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def gauss(x):
    return np.exp(-((x / WAIST) ** 2))


def fresnel(function, x, distance, reach=4 * WAIST, count=12000, wavelength=WAVELENGTH):
    """Along one axis, by the midpoint rule."""
    s = (np.arange(count) + 0.5) * (2 * reach / count) - reach
    kernel = np.exp(1j * np.pi * (x[:, None] - s) ** 2 / (wavelength * distance))
    return (kernel * function(s)).sum(axis=1) * (s[1] - s[0]) / np.sqrt(1j * wavelength * distance)


def gaussian(x, distance, focal_length=np.inf, centre=0.0):
    """Fresnel's integral in closed form along one axis, of the beam behind a lens."""
    lens, space = 1j * np.pi / WAVELENGTH / focal_length, 1j * np.pi / (WAVELENGTH * distance)
    a, b = 1 / WAIST**2 + lens - space, 2 * (lens * centre - space * x)
    rest = space * x**2 - lens * centre**2
    return np.sqrt(np.pi / a) * np.exp(b * b / (4 * a) + rest) / np.sqrt(1j * WAVELENGTH * distance)


def sampled_beam(count=96, pitch=32e-6):
    x = (np.arange(count) - (count - 1) / 2) * pitch
    return o.Field(gauss(x) * gauss(x[:, None]), f"{pitch} m", "0.5 um")


@pytest.mark.parametrize(
    ("angle", "focal_length", "distance"),
    [(0, 0.02, 0.02), (90, -0.1, 0.05), (35, 0.1, 0.08), (-60, 0.2, 1.0)],
)
def test_a_cylindrical_lens_focuses_in_one_direction(angle, focal_length, distance):
    lens = o.CylindricalLens(f"{focal_length} m", angle=angle * deg, position=(0.1 * mm, 0.2 * mm))
    stages = [lens, o.Propagate(f"{distance} m")]
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    for source in (BEAM, sampled_beam()):
        out = o.trace(source, stages, width=1.2 * mm, pixels=60, tolerance=1e-3)
        x, y = out.x, out.y[:, None]
        expected = gaussian(x * cos + y * sin, distance, focal_length, 1e-4 * cos + 2e-4 * sin)
        assert apart(out.values, expected * gaussian(y * cos - x * sin, distance)) < 1e-3


def test_two_crossed_cylinders_are_a_lens():
    pair = [o.CylindricalLens("80 mm", angle=angle * deg) for angle in (20, 110)]
    rest = [o.Propagate("70 mm"), o.Detector(width="0.4 mm", pixels=24)]
    found, expected = (
        o.run(o.Scenario(stage=[LASER, o.Aperture("1 mm"), *glass, *rest])).intensity()
        for glass in (pair, [o.ThinLens("80 mm")])
    )
    assert apart(found, expected) < 0.01


@pytest.fixture
def plans(monkeypatch):
    """All that are made."""
    made, plan = [], grids._Draft.plan
    monkeypatch.setattr(grids._Draft, "plan", lambda *a: made.append(plan(*a)) or made[-1])
    return made


def test_glass_widens_the_band_only_by_its_rays(plans):
    window = {"width": "6 mm", "pixels": 32}
    o.trace(BEAM, [o.CylindricalLens("10 mm"), o.Propagate("15 mm")], **window)
    x, y = plans[-1].grids[0]
    assert 1 / x.pitch < 2.6 * 3.75 * WAIST / (WAVELENGTH * 0.01)
    assert y.count < x.count / 10
    plans.clear()
    o.trace(BEAM, [o.Axicon("50 mrad"), o.Propagate("2 mm", method="fresnel")], **window)
    assert max(1 / plan.grids[0].x.pitch for plan in plans) < 3.6 * 0.05 / WAVELENGTH


@pytest.mark.parametrize("distance", [0.1, 0.2])
def test_a_decentred_thin_lens_has_its_whole_phase(distance):
    stages = [o.ThinLens("0.2 m", position=(1 * mm, -0.5 * mm)), o.Propagate(f"{distance} m")]
    out = o.trace(sampled_beam(), stages, width=0.5 * mm, pixels=32)
    expected = gaussian(out.x, distance, 0.2, 1e-3) * gaussian(out.y[:, None], distance, 0.2, -5e-4)
    assert apart(out.values, expected) < 2e-3


def test_a_decentred_fourier_lens_takes_its_rim_along():
    """It is the centred lens in other coordinates."""
    shift, window = (0.3 * mm, -0.2 * mm), {"width": 0.6 * mm, "pixels": 24}
    lens = o.Lens("0.2 m", diameter="1 mm", position=shift)
    out = o.trace(sampled_beam(), [lens], **window)
    moved = o.Field(sampled_beam().values, "32 um", "0.5 um", position=(-0.3 * mm, 0.2 * mm))
    expected = o.trace(moved, [o.Lens("0.2 m", diameter="1 mm")], position=("0 m", "0 m"), **window)
    assert out.position == pytest.approx(shift)
    assert apart(out.values, expected.values) < 0.01


def test_a_steep_wedge_is_never_sampled(plans):
    """The reference sums the exact plane waves of the tilted beam."""
    sines, distance = 0.5 * np.array([np.cos(0.7), np.sin(0.7)]), 0.3
    stages = [o.Wedge("30 deg", angle="0.7 rad"), o.Propagate("0.3 m")]
    out = o.trace(sampled_beam(), stages, width=2 * mm, pixels=21)
    f = np.linspace(-3500, 3500, 121)
    u, v = f + sines[0] / WAVELENGTH, f[:, None] + sines[1] / WAVELENGTH
    spectrum = np.pi * WAIST**2 * np.exp(-((np.pi * WAIST) ** 2) * (f**2 + f[:, None] ** 2))
    along = np.sqrt(WAVELENGTH**-2 - u**2 - v**2) - 1 / WAVELENGTH
    spectrum = spectrum * np.exp(2j * np.pi * distance * along) * (f[1] - f[0]) ** 2
    across, down = (np.exp(2j * np.pi * np.outer(*pair)) for pair in ((u, out.x), (out.y, v)))
    assert apart(out.values, down @ spectrum @ across) < 1e-3
    assert max(grid.size for plan in plans for grid in plan.grids) < 300**2


def test_a_wedge_delays_a_beam_beside_the_axis():
    there, back = o.Wedge(2 * mrad), o.Wedge(-2 * mrad)
    out = o.trace(sampled_beam(), [there, o.Propagate("0.13 m", method="fresnel"), back])
    tilt = 2j * np.pi * np.sin(2e-3) / WAVELENGTH
    across = fresnel(lambda s: gauss(s) * np.exp(tilt * s), out.x, 0.13, count=2000)
    expected = across * np.exp(-tilt * out.x) * gaussian(out.y[:, None], 0.13)
    assert apart(out.values, expected) < 1e-3


def test_a_lens_brings_a_tilted_wave_to_its_focus_in_phase():
    """Wherever the chief ray meets it."""
    lens = RayMatrix((1, 0, -10, 1), "", "thin_lens", tangents=True)
    space = RayMatrix((1, 0.1, 0, 1), "", "free_space", "fresnel", tangents=True)
    start = Beam(WAVELENGTH, 1, 1, None, (False, False), (0.2, 0.1))
    ends = [start.after(replace(lens, centre=(x, 0))).after(space) for x in (0, 0.03)]
    assert ends[1].shift[0] - ends[0].shift[0] == pytest.approx(0.03)
    assert ends[1].path - ends[0].path == pytest.approx(0.2 * 0.03)


@pytest.mark.thorough
@pytest.mark.parametrize(("deflection", "distance"), [(8e-3, 0.03), (-2e-3, 0.1), (1e-3, 1.0)])
def test_an_axicon_against_hankel_s_integral(deflection, distance):
    stages = [o.Axicon(f"{deflection} rad"), o.Propagate(f"{distance} m", method="fresnel")]
    out = o.trace(BEAM, stages, width=1 * mm, height=25 * um, pixels=(1, 41), tolerance=1e-3)
    r, reach = (np.arange(4000) + 0.5) * (WAIST / 1000), WAVELENGTH * distance
    waves = (r**2 + out.x[:, None] ** 2) / (2 * reach) - r * np.sin(deflection) / WAVELENGTH
    rings = gauss(r) * np.exp(2j * np.pi * waves) * j0(2 * np.pi * r * out.x[:, None] / reach) * r
    assert apart(out.values[0], rings.sum(axis=1) * (r[1] - r[0]) * 2 * np.pi / (1j * reach)) < 1e-3


@pytest.mark.parametrize("focal_length", [0.02, -0.03])
def test_lenslets(focal_length):
    def behind(centre):
        def field(s):
            own = (s - centre + 1e-4) % 2e-4 - 1e-4
            return gauss(s) * np.exp(-1j * np.pi * own**2 / (WAVELENGTH * focal_length))

        return field

    array = o.LensletArray("0.2 mm", f"{focal_length} m", position=(30 * um, -50 * um))
    out = o.trace(BEAM, [array, o.Propagate("20 mm")], width=0.7 * mm, pixels=48)
    across, down = fresnel(behind(3e-5), out.x, 0.02), fresnel(behind(-5e-5), out.y, 0.02)
    assert apart(out.values, across * down[:, None]) < 5e-3


PROFILES = {
    "sine": lambda u: (1 + np.cos(2 * np.pi * u)) / 2,
    "binary": lambda u: 1.0 * (np.abs(u - np.rint(u)) < 0.15),
    "blazed": lambda u: u - np.floor(u),
}


@pytest.mark.parametrize("phase", [None, 2.5])
@pytest.mark.parametrize("profile", PROFILES)
def test_the_orders_of_a_turned_grating(profile, phase):
    keys = {"duty": 0.3} if profile == "binary" else {}
    keys |= {"phase": f"{phase} rad"} if phase else {}
    grating = o.Grating("0.2 mm", profile=profile, angle="2 rad", position=("30 um", "0 m"), **keys)
    out = o.trace(BEAM, [grating, o.Lens("0.2 m")], width=3 * mm, pixels=48, tolerance=1e-3)
    u = (np.arange(2000) + 0.5) / 2000
    cell = np.exp(1j * phase * PROFILES[profile](u)) if phase else PROFILES[profile](u)
    expected, cos, sin = 0, np.cos(2), np.sin(2)
    for n in range(-6, 7):
        amplitude = np.mean(cell * np.exp(-2j * np.pi * n * (u + 0.15 * cos)))
        squared = (out.x / 1e-7 - n * 5e3 * cos) ** 2 + (out.y[:, None] / 1e-7 - n * 5e3 * sin) ** 2
        expected = expected + amplitude * np.exp(-((np.pi * WAIST) ** 2) * squared)
    assert apart(out.values, expected * np.pi * WAIST**2 / 1e-7j) < 1e-3
    own = o.trace(BEAM, [grating], width=1 * mm, pixels=16)
    height = PROFILES[profile](((own.x - 3e-5) * cos + own.y[:, None] * sin) / 2e-4)
    mask = np.exp(1j * phase * height) if phase else height
    assert apart(own.values, mask * gauss(own.x) * gauss(own.y[:, None])) < 1e-5


@pytest.mark.thorough
def test_a_relief_is_shallower_for_red_light():
    """Each wavelength of a lamp has the order 0 of its own depth."""
    grating = o.Grating("0.25 mm", profile="sine", phase="4 rad", wavelength="400 nm")
    picture = o.Input(pattern="uniform", width="1 mm", pixels=4, boundary="periodic")
    lens, stop = o.Lens("0.1 m"), o.Pinhole("0.1 mm")

    def passed(source):
        stages = [source, grating, lens, stop, lens, o.Detector()]
        return o.run(o.Scenario(input=picture, stage=stages)).intensity().mean()

    assert passed(o.Laser(wavelength="800 nm")) == pytest.approx(jv(0, 1) ** 2, rel=1e-4)
    lamp = o.Lamp(band=("500 nm", "700 nm"))
    expected = np.mean(jv(0, 800 / np.linspace(501, 699, 100)) ** 2)
    assert passed(lamp) == pytest.approx(expected, rel=0.01)


@pytest.mark.thorough
def test_a_grating_on_the_detector_is_averaged_over_pixels():
    stages = [LASER, o.Grating("0.5 mm", duty=0.3), o.Detector(pixels=(1, 8))]
    seen = o.run(o.Scenario(input=o.Input(pattern="uniform", width="1 mm"), stage=stages))
    assert seen.intensity()[0] == pytest.approx([0.6, 0, 0, 0.6] * 2, abs=2e-3)


def test_a_plan_of_them_all_has_its_adjoint():
    field = sampled_beam(48, 64e-6)
    stages = [o.CylindricalLens("2 m", angle="1 rad"), o.Wedge("0.2 mrad"), o.Propagate("0.1 m")]
    stages += [o.Axicon("0.3 mrad"), o.Grating("1 mm", profile="sine"), o.Propagate("0.1 m")]
    step = o.plan(field, stages, width=3 * mm)
    assert apart(step(field.values), o.trace(BEAM, stages, width=3 * mm, pixels=48).values) < 0.01
    u, v = np.random.default_rng(1).standard_normal((2, 48, 48))
    assert np.vdot(v, step(u)) == pytest.approx(np.vdot(step.adjoint(v), u), rel=1e-5)


def test_periodic_light_that_an_element_does_not_fit():
    def run(*stages):
        picture = o.Input(pattern="uniform", width="1 mm", pixels=4, boundary="periodic")
        rest = [o.Propagate("0.1 m"), o.Detector()]
        return o.run(o.Scenario(input=picture, stage=[LASER, *stages, *rest]))

    with pytest.warns(o.BenchWarning, match="does not fit its period"):
        run(o.Grating("0.3 mm", profile="sine"))
    for glass in (o.CylindricalLens("1 m"), o.Axicon("1 mrad")):
        with pytest.raises(o.InputError, match="put an aperture before it"):
            run(glass)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: o.CylindricalLens("0 mm"), "focal_length: it is zero"),
        (lambda: o.LensletArray("1 mm", "0 mm"), "focal_length: it is zero"),
        (lambda: o.LensletArray("-1 mm", "1 mm"), "pitch"),
        (lambda: o.Axicon("90 deg"), "less than 90 degrees"),
        (lambda: o.Grating("1 mm", duty=1), "duty"),
        (lambda: o.Grating("1 mm", profile="sine", duty=0.5), "a sine grating has none"),
        (lambda: o.Grating("1 mm", wavelength="1 um"), "wavelength goes with phase"),
        (lambda: o.Vortex(1.5), "charge"),
        (lambda: o.trace(BEAM, [o.Wedge("40 deg")] * 2), "evanescent"),
    ],
)
def test_values_that_are_not_physical(make, words):
    with pytest.raises(o.InputError, match=words):
        make()
