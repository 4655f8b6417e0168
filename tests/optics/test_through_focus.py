"""Stacks of planes: against theory, and against one run for each plane."""

import json

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import j0

import optisim as o
from optisim._cli.main import main
from optisim._engine.jobs import shared_spectrum
from optisim.units import mm, nm, um

M = 1000 * mm
LASER = o.Laser(wavelength=500 * nm)
FOCUS = [LASER, o.Aberration(diameter=2 * mm, zernike={7: 0.1}), o.Lens(50 * mm)]
BEAM = o.Laser(wavelength=500 * nm, waist=0.1 * mm, tilt=("2 mrad", "-1 mrad"))
BARS = o.Input(image=np.tril(np.ones((4, 4))), width=40 * um, boundary="periodic")


def run(stages, picture=None, **keys):
    return o.run(o.Scenario(input=picture, stage=stages, **keys))


def apart(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def shared(result):
    steps = result.record["sampling"][-1]["steps"]
    return sum(int(s["what"].split()[-2]) for s in steps if s["step"] == "defocus")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    planes = {"z": (-2 * mm, 3 * mm), "planes": 6, "pixels": (10, 12), "width": 0.1 * mm}
    channels = [
        o.Channel(name="all", stage=[o.ThroughFocus(**planes)]),
        o.Channel(name="cut", stage=[o.ThroughFocus(**planes, section="yz")]),
    ]
    path = tmp_path_factory.mktemp("focus") / "focus.h5"
    o.run(o.Scenario(stage=FOCUS, channel=channels), path)
    return path


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.thorough)


ARMS = o.Interferometer(arms=[[o.Propagate(1 * mm)], [o.ThinLens(30 * mm), o.Propagate(1 * mm)]])
BENCHES = {
    "coma": (None, FOCUS, (-2 * mm, 3 * mm)),
    "tilted": (None, [BEAM, o.ThinLens(50 * mm), o.Polarizer(angle="0 deg")], (10 * mm, 90 * mm)),
    "periodic": (BARS, [o.Laser(wavelength=500 * nm, tilt=("3 mrad", "0 mrad"))], (0 * mm, 1 * mm)),
    "arms": (None, [BEAM, ARMS], (5 * mm, 40 * mm)),
    "lamp": (None, [o.Lamp(band=(500 * nm, 560 * nm)), *FOCUS[1:]], (-2 * mm, 3 * mm)),
    "inverted": (BARS, [*FOCUS, o.Lens(100 * mm)], (1 * mm, 9 * mm)),
    "objective": (
        None,
        [
            LASER,
            o.Aberration(diameter=5 * mm, zernike={7: 0.1}),
            o.Objective(1.2, 2 * mm, index=1.33),
        ],
        (-0.4 * um, 0.8 * um),
    ),
}


@pytest.mark.parametrize(
    "name", ["coma", "tilted", *map(slow, ["periodic", "arms", "lamp", "inverted", "objective"])]
)
def test_each_plane_is_that_of_a_detector(name):
    picture, stages, z = BENCHES[name]
    result = run([*stages, o.ThroughFocus(z, 41, pixels=(12, 16))], picture)
    x, y, z = (result[f"main/{axis}"] for axis in "xyz")
    detector = o.Detector(
        pixels=(12, 16),
        width=16 * (x[1] - x[0]) * M,
        height=12 * (y[0] - y[1]) * M,
        position=(x.mean() * M, y.mean() * M),
        upright=False,
    )
    for plane in (0, 29, 40):
        alone = run([*stages, o.Propagate(z[plane] * M), detector], picture)
        assert apart(result.intensity()[plane], alone.intensity()) < 0.01
    assert shared(result) >= 40
    assert 0 < result.record["channels"]["main"]["estimated_error"] < 0.01


def test_the_default_window_holds_the_light_in_every_plane():
    result = run([BEAM, o.ThroughFocus((-50 * mm, 200 * mm), 6, pixels=32)])
    x, z, stack = result["main/x"], result["main/z"], result.intensity()
    powers = stack.sum(axis=(1, 2)) * (x[1] - x[0]) ** 2
    assert powers == pytest.approx(np.pi * 0.1e-3**2 / 2, rel=0.02)
    assert stack.sum(axis=1) @ x / stack.sum(axis=(1, 2)) == pytest.approx(2e-3 * z, abs=5e-6)
    assert np.ptp(x) < 2e-3


def test_the_work_before_it_does_not_grow_with_the_planes(monkeypatch):
    calls, spectra = [], shared_spectrum.SharedSpectrum._spectra
    monkeypatch.setattr(
        shared_spectrum.SharedSpectrum, "_spectra", lambda *a: calls.append(1) or spectra(*a)
    )
    result = run([*FOCUS, o.ThroughFocus((-2 * mm, 2 * mm), 200, section="xz", pixels=8)])
    assert shared(result) == 200
    assert 2 <= len(calls) <= 4


def test_traced_fields_are_those_of_lommel():
    planes = o.ThroughFocus((-2 * mm, 3 * mm), 21, section="xz", pixels=16, width=0.1 * mm)
    stack = o.trace(LASER, [o.Aperture(diameter=2 * mm), o.Lens(50 * mm), planes])
    rho, scale = (np.arange(1000) + 0.5) * 1e-6, 500e-9 * 0.05
    defocus = np.exp(-1j * np.pi * stack.z[:, None] * rho**2 / (scale * 0.05))
    rings = j0(2 * np.pi * rho[:, None] * stack.x / scale) * 2 * np.pi * rho[:, None] * 1e-6
    assert apart(stack.values[:, 0], defocus @ rings / (1j * scale)) < 1e-3
    assert len(stack) == 21 and isinstance(stack[-1], o.Field)
    assert np.array_equal(stack[5:][1].values, stack.values[6])
    assert stack.plot(Figure().add_subplot()).get_xlabel() == "z (mm)"


@pytest.mark.parametrize("polarization", [None, slow("left")])
def test_a_traced_mask_multiplies_the_samples_as_in_any_trace(polarization):
    x = np.linspace(-3, 3, 24)
    field = o.Field(np.exp(-(x**2) - x[:, None] ** 2), 8 * um, 500 * nm, polarization=polarization)
    noise = np.random.default_rng(0).uniform(0, 6, (24, 24))  # whose square no sample resolves
    stages = [o.Propagate(1 * mm), o.Mask(phase=noise), o.Mask(phase=-noise)]
    window = {"width": 0.15 * mm, "pixels": 20, "position": (10 * um, 0 * um)}
    stack = o.trace(field, [*stages, o.ThroughFocus((0 * mm, 2 * mm), 21, **window)])
    for plane in (0, 3, 20):
        alone = o.trace(field, [*stages, o.Propagate(plane * 0.1 * mm)], **window)
        assert apart(stack[plane].values, alone.values) < 3e-3


def test_curved_periodic_light_goes_plane_by_plane():
    picture = o.Input(pattern="uniform", pixels=2, width=1 * mm, boundary="periodic")
    planes = o.ThroughFocus((25 * mm, 75 * mm), 3, pixels=2)
    result = run([LASER, o.ThinLens(100 * mm), planes], picture)
    assert result.intensity()[:, 0, 0] == pytest.approx([16 / 9, 4, 16], rel=1e-3)


@pytest.mark.thorough
def test_fresnels_integral_at_wide_angles_is_warned_of():
    beam = o.Laser(wavelength=500 * nm, waist=0.5 * um)
    with pytest.warns(o.BenchWarning, match="paraxial integral"):
        result = run([beam, o.ThroughFocus((-5 * um, 5 * um), 11, pixels=16, method="fresnel")])
    assert result.record["channels"]["main"]["errors"]["free_space"] > 0.01


@pytest.mark.thorough
@pytest.mark.parametrize("keys", [{"incoherent": True}, {"size": "8 deg"}])
def test_an_image_in_incoherent_light(keys):
    lamp, lens = o.Lamp((500 * nm, 500 * nm), **keys), o.Lens(50 * mm)
    picture = o.Input(image=np.tril(np.ones((4, 4))), width=0.2 * mm)
    stages, window = [lamp, lens, o.Aperture(diameter=1 * mm), lens], {"pixels": 8}
    result = run([*stages, o.ThroughFocus((0 * mm, 3 * mm), 4, **window)], picture)
    detector = o.Detector(width=np.ptp(result["main/x"]) * 8 / 7 * M, upright=False, **window)
    alone = run([*stages, o.Propagate(3 * mm), detector], picture)
    assert apart(result.intensity()[3], alone.intensity()) < 0.01
    assert np.ptp(result["main/x"]) < 1e-3


def test_viewers_find_the_axes_and_earlier_releases_a_picture(saved):
    with h5py.File(saved) as file:
        for name, axes, shape in (("all", "zyx", (6, 10, 12)), ("cut", "zy", (6, 10))):
            group = file["entry"][name]
            assert (group.attrs["signal"], "".join(group.attrs["axes"])) == ("stack", axes)
            assert group["stack"].shape == shape
            assert [d[0].name[-1] for d in group["stack"].dims] == list(axes)
            assert group["z"][:] == pytest.approx(np.arange(-2, 4) * 1e-3)
            assert group["intensity"].shape == (group["y"].size, group["x"].size)
            assert np.array_equal(group["intensity"][:].ravel(), group["stack"][3].ravel())


def test_a_result_draws_its_section_or_a_plane(saved):
    result = o.load(saved)
    ax = result.plot("cut", Figure().add_subplot(), log=False)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z (mm)", "y (µm)")
    assert np.array_equal(ax.images[0].get_array(), result.intensity("cut").T)
    ax = result.plot("all", Figure().add_subplot(), z="2.1 mm", log=False)
    assert np.array_equal(ax.images[0].get_array(), result.intensity("all")[4])
    with pytest.raises(o.InputError, match="no plane there"):
        result.plot("all", z="9 mm")


def test_the_commands_tell_of_the_planes_and_repeat_them(saved, tmp_path, capsys):
    main(["run", str(saved), "--dry-run"])
    assert "one angular spectrum for 6 planes" in capsys.readouterr().out
    main(["run", str(saved), "-o", str(tmp_path / "again.h5"), "--json"])
    printed = capsys.readouterr()
    assert "yz section of 6 planes, z from -2 mm to 3 mm" in printed.err
    assert json.loads(printed.out)["channels"]["all"]["planes"] == 6
    again = o.load(tmp_path / "again.h5")
    assert np.array_equal(again.intensity("all"), o.load(saved).intensity("all"))


PLANES = o.ThroughFocus((-1 * mm, 1 * mm))
HUGE = o.ThroughFocus((-1 * mm, 1 * mm), 100_000, pixels=4096)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: o.ThroughFocus((1 * mm, 1 * mm)), "rising pair"),
        (lambda: o.ThroughFocus((0 * mm, 1 * mm), keep=True), "use `trace`"),
        (lambda: run([*FOCUS, PLANES, LASER, o.Detector()]), "nothing can follow"),
        (lambda: run([*FOCUS, HUGE]), "ask for a section"),
        (lambda: run([*FOCUS, PLANES], output=o.Output(compose="color")), "only single"),
        (lambda: o.transfer(o.Scenario(input=BARS, stage=[LASER, PLANES])), "one plane"),
        (lambda: o.trace(BEAM, [PLANES], width=1 * mm), "window of its own"),
        (lambda: o.plan(o.Field(np.ones((4, 4)), 1 * um, 500 * nm), [PLANES]), "one plane"),
    ],
)
def test_what_has_no_meaning_is_refused(call, words):
    with pytest.raises(o.InputError, match=words):
        call()


@pytest.mark.thorough
def test_the_bundled_carpet_repeats_the_grating_and_shifts_it_half_way():
    carpet = o.run("talbot").intensity()
    bars = np.abs((np.arange(300) - 149.5 + 50) % 100 - 50) < 10
    assert carpet[0] == pytest.approx(1.0 * bars, abs=1e-3)
    for plane, shift in ((600, 0), (300, 50)):
        assert carpet[plane] @ np.roll(bars, shift) > 0.9 * carpet[plane].sum()


@pytest.mark.thorough
def test_only_the_bundled_perfect_focus_is_alike_on_both_sides():
    result = o.run("through_focus")
    perfect, spherical = result.intensity("perfect"), result.intensity("spherical")
    assert apart(perfect[::-1], perfect) < 1e-3
    assert apart(spherical[::-1], spherical) > 0.1
