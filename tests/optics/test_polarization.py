"""Polarized light, against Jones's calculus done sample by sample."""

import json
import pickle

import numpy as np
import pytest
from PIL import Image

import optisim as o
from optisim._engine.jobs.tracing import TraceJob
from optisim.units import deg, mm, nm, um

pytestmark = pytest.mark.filterwarnings("error::optisim.BenchWarning")

WAVE, PITCH = 633e-9, 20e-6
FLAT = o.Input(pattern="uniform", pixels=2, width="2 mm", boundary="periodic")
BARE = [o.Propagate("0 mm")]
X, Y = np.meshgrid(np.arange(48) - 23.5, 19.5 - np.arange(40))
SPOT = np.exp(-(X**2 + Y**2) / 36)
JONES = np.array([SPOT * (1 + X / 9), SPOT * (0.5j + Y / 7)])


def turned(fast, slow, angle):
    """[2, 2, ...]: the matrix with these factors along and across an axis."""
    fast, slow, c, s = np.broadcast_arrays(fast, slow, np.cos(angle), np.sin(angle))
    across = (fast - slow) * c * s
    return np.array([[fast * c * c + slow * s * s, across], [across, fast * s * s + slow * c * c]])


def retarder(delay, angle):
    return turned(np.exp(-0.5j * delay), np.exp(0.5j * delay), angle)


def times(matrix, values):
    return np.einsum("ij...,j...->i...", matrix, values)


def space(values, z, pad=3):
    shape = [pad * count for count in values.shape[-2:]]
    fy, fx = (np.fft.fftfreq(count, PITCH) for count in shape)
    phase = z / WAVE * (np.sqrt(1 - WAVE**2 * (fx**2 + fy[:, None] ** 2)) - 1)
    wide = np.fft.ifft2(np.fft.fft2(values, shape) * np.exp(2j * np.pi * phase))
    return wide[..., : values.shape[-2], : values.shape[-1]]


def stokes(x, y):
    """Born and Wolf's, with S3 positive for (1, −i)."""
    cross = 2 * x * np.conj(y)
    return np.array([abs(x) ** 2 + abs(y) ** 2, abs(x) ** 2 - abs(y) ** 2, cross.real, cross.imag])


def apart(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def field(values, **keys):
    return o.Field(values, 20 * um, 633 * nm, **keys)


def laser(polarization=None, **keys):
    return o.Laser(633 * nm, polarization=polarization, **keys)


def run(*stages, picture=FLAT, **keys):
    return o.run(o.Scenario(input=picture, stage=[*stages, o.Detector(**keys)]))


def stokes_of(result):
    return np.array([result[f"main/s{n}"] for n in range(4)])


def budget(result):
    return {entry["at"]: entry["passed"] for entry in result.record["channels"]["main"]["power"]}


def smooth(number):
    """Angles that vary slowly."""
    return number + np.sin(X / 9 + number) * np.cos(Y / 11 + 2 * number) / 2


@pytest.mark.parametrize(
    ("stages", "expected"),
    [
        ([laser("10 deg"), o.Polarizer("70 deg")], np.array([1, -0.76604, 0.64279, 0]) / 4),
        ([laser("0 deg"), o.Polarizer("45 deg"), o.Polarizer("90 deg")], [0.25, -0.25, 0, 0]),
        ([laser("0 deg"), o.Polarizer("90 deg")], [0, 0, 0, 0]),
        ([laser("0 deg"), o.Waveplate("180 deg", "22.5 deg")], [1, 0, 1, 0]),
        ([laser("0 deg"), o.Waveplate("90 deg", "45 deg")], [1, 0, 0, 1]),
        ([laser("right")], [1, 0, 0, 1]),
        ([laser("left"), o.Waveplate("180 deg", "17 deg")], [1, 0, 0, 1]),
        ([laser(), o.Polarizer("0 deg")], [0.5, 0.5, 0, 0]),
        ([o.Lamp(), o.Waveplate("90 deg", "20 deg")], [1, 0, 0, 0]),
        ([o.Lamp(), o.Polarizer("45 deg"), o.Waveplate("90 deg")], [0.5, 0, 0, -0.5]),
        ([laser("0 deg"), o.Waveplate("90 deg", "45 deg", wavelength=1266 * nm)], [1, -1, 0, 0]),
    ],
)
def test_uniform_light_follows_malus_and_jones(stages, expected):
    result = run(*stages)
    assert stokes_of(result)[:, 0, 0] == pytest.approx(expected, abs=2e-5)
    assert result.intensity() == pytest.approx(expected[0], abs=2e-5)
    bench = o.Scenario(input=FLAT, stage=[*stages, o.Detector()])
    assert o.transfer(bench, [0.5])["main"] == pytest.approx(expected[0] / 2, abs=2e-5)


def test_right_handed_light_turns_from_y_to_x():
    x, y = o.trace(field(SPOT, polarization="right"), []).values[:, 20, 24]
    now, later = (np.real(np.array([x, y]) * np.exp(-1j * t)) for t in (0, 0.1))
    assert now[0] * later[1] - now[1] * later[0] < 0
    assert field(SPOT, polarization="right").stokes[3] == pytest.approx(SPOT**2)


def test_scalar_light_stays_scalar():
    assert "main/s0" not in run(laser()).keys()  # noqa: SIM118
    with pytest.raises(o.InputError, match="no Stokes"):
        _ = field(SPOT).stokes


def test_the_budget_the_views_and_the_camera_see_a_polarizer():
    picture = o.Input(pattern="uniform", pixels=16, width="2 mm")
    stages = [laser("0 deg"), o.Aperture(1 * mm), o.Polarizer("60 deg", keep=True)]
    result = run(*stages, o.Aperture(1.2 * mm), picture=picture)
    shares = {"film": 1, "aperture": np.pi / 16, "polarizer": np.pi / 64, "detector": np.pi / 64}
    assert {at: budget(result)[at] for at in shares} == pytest.approx(shares, rel=0.01)
    assert result["planes/polarizer/intensity"].max() == pytest.approx(0.25, rel=0.01)
    assert result.field().values[:, 8, 8] == pytest.approx([0.25, 0.75**0.5 / 2], rel=0.01)
    camera = o.Camera(
        pitch=0.5 * mm, pixels=2, bits=8, shot_noise=False, electrons=1000, full_well=1000
    )
    seen = o.run(o.Scenario(input=FLAT, stage=[laser("0 deg"), o.Polarizer("60 deg"), camera]))
    assert seen["main/counts"] == pytest.approx(64, abs=1)


@pytest.mark.parametrize(
    ("source", "arms", "analyser", "swing"),
    [
        ("45 deg", ("0 deg", "0 deg"), [], 1),
        ("45 deg", ("0 deg", "90 deg"), [], 0),
        ("45 deg", ("0 deg", "90 deg"), [o.Polarizer("45 deg")], 1),
        ("unpolarized", ("0 deg", "90 deg"), [o.Polarizer("45 deg")], 0),
    ],
)
def test_the_laws_of_fresnel_and_arago(source, arms, analyser, swing):
    def seen(phase):
        both = o.Interferometer([[o.Polarizer(a)] for a in arms], phases=["0 deg", phase])
        return run(laser(source), both, *analyser).intensity()[0, 0]

    bright, dark = seen("0 deg"), seen("180 deg")
    assert (bright - dark) / (bright + dark) == pytest.approx(swing, abs=1e-5)


@pytest.mark.parametrize("delay", [300e-9, 1500e-9, 30e-6])
def test_a_real_plate_has_interference_colours_and_an_achromatic_one_has_none(delay):
    waves, lamp = np.linspace(400e-9, 700e-9, 20001), o.Lamp(polarization="0 deg")
    plate = {"retardance": f"{360 * delay / 550e-9} deg", "angle": "45 deg"}
    real = run(lamp, o.Waveplate(**plate, wavelength="550 nm"), o.Polarizer("90 deg"))
    assert real.intensity() == pytest.approx(np.mean(np.sin(np.pi * delay / waves) ** 2), abs=3e-3)
    ideal = run(lamp, o.Waveplate(**plate), o.Polarizer("90 deg"))
    assert ideal.intensity() == pytest.approx(np.sin(np.pi * delay / 550e-9) ** 2, abs=1e-5)


def test_a_plate_of_pixels_under_a_lamp():
    delays, waves = np.array([[1.0, 2 * np.pi, 9.0, 14.0]]), np.linspace(400, 700, 3001)
    plate = o.Waveplate(delays, "45 deg", width="8 mm", wavelength="550 nm")
    picture = o.Input(pattern="uniform", pixels=8, width="8 mm")
    stages = [o.Lamp(polarization="0 deg"), plate, o.Polarizer("90 deg")]
    result = run(*stages, picture=picture, width="8 mm", pixels=(1, 4))
    expected = np.mean(np.sin(delays[..., None] * 275 / waves) ** 2, axis=-1)
    assert apart(result.intensity(), expected) < 0.01


PLATES = {
    "retardance": (o.Waveplate(smooth(1), "20 deg"), retarder(smooth(1), np.radians(20))),
    "axis": (o.Waveplate("180 deg", smooth(2)), retarder(np.pi, smooth(2))),
    "both": (o.Waveplate(smooth(3), smooth(4)), retarder(smooth(3), smooth(4))),
    "polarizer": (o.Polarizer(smooth(5)), turned(1, 0, smooth(5))),
    "uniform": (o.Waveplate("70 deg", "25 deg"), retarder(np.radians(70), np.radians(25))),
}


@pytest.mark.parametrize("name", PLATES)
def test_plates_on_a_fields_samples(name):
    plate, matrix = PLATES[name]
    stages = [o.Propagate(3 * mm), plate, o.Propagate(4 * mm)]
    expected = space(times(matrix, space(JONES, 3e-3)), 4e-3)
    assert apart(o.trace(field(JONES), stages).values, expected) < 1e-4
    assert apart(o.plan(field(0 * JONES + SPOT * [[[1]], [[0]]]), stages)(JONES), expected) < 1e-4


@pytest.mark.parametrize("name", ["both", "polarizer"])
@pytest.mark.thorough
def test_a_run_keeps_what_a_trace_gives(name):
    plate, matrix = PLATES[name]
    stages = [field(SPOT, polarization="left"), plate, o.Propagate(4 * mm, keep=True)]
    result = run(*stages, picture=None, width=8 * um, pixels=1, position=(10 * um, 10 * um))
    expected = space(times(matrix, SPOT * np.array([[[1]], [[1j]]]) / 2**0.5), 4e-3)
    assert apart(result.field().values, expected) < 1e-4
    assert apart(stokes_of(result)[:, 0, 0], stokes(*expected[:, 19, 24])) < 0.01


def test_any_number_of_plates_take_two_fields_a_leg(monkeypatch):
    carried, carry = [], TraceJob._carried
    monkeypatch.setattr(TraceJob, "_carried", lambda *given: carried.append(1) or carry(*given))
    stages, expected = [], JONES
    for n in range(12):
        stages += [o.Waveplate(smooth(n) / 3, smooth(-n)), o.Propagate(0.3 * mm)]
        expected = space(times(retarder(smooth(n) / 3, smooth(-n)), expected), 3e-4)
    assert apart(o.trace(field(JONES), stages).values, expected) < 1e-3
    assert len(carried) == 24
    with pytest.raises(o.InputError, match=r"partial waves.*`trace`"):
        run(field(JONES), *stages, picture=None)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("jones", [False, True])
def test_plans_have_batches_and_adjoints_and_can_be_pickled(dtype, jones):
    (first, one), (second, other) = PLATES["both"], PLATES["polarizer"]
    arms = o.Interferometer([[second, o.Propagate(WAVE * 4000 * 1e3 * mm)], [PLATES["axis"][0]]])
    given = field(JONES.astype(dtype)) if jones else field(SPOT.astype(dtype), polarization="0 deg")
    step = o.plan(given, [first, o.Propagate(2 * mm), arms, o.Mask(phase=smooth(7))])
    step = pickle.loads(pickle.dumps(step))
    before = space(times(one, JONES if jones else np.array([SPOT, 0 * SPOT])), 2e-3)
    both = space(times(other, before), WAVE * 4000) + times(PLATES["axis"][1], before)
    found = step(np.stack([given.values, 2j * given.values]))
    assert found.dtype == step.output.values.dtype == dtype
    assert apart(found, np.multiply.outer([1, 2j], both / 2 * np.exp(1j * smooth(7)))) < 1e-4
    assert apart(step.output.values, found[0]) < 1e-5
    rng = np.random.default_rng(0)
    u, v = (rng.normal(size=(2, *s, 2)) @ (1, 1j) for s in (given.values.shape, JONES.shape))
    assert np.vdot(step.adjoint(v), u) == pytest.approx(np.vdot(v, step(u)), rel=1e-4)


def test_crossed_polarizers_leave_a_dark_field_and_a_faint_component_raises_no_alarm():
    crossed = [o.Polarizer("0 deg"), o.Propagate(1 * mm), o.Polarizer("90 deg")]
    step = o.plan(field(JONES), crossed)
    assert not (step.output.values.any() or step(JONES).any() or step.adjoint(JONES).any())
    noise = 1e-9 * np.random.default_rng(0).normal(size=SPOT.shape)
    found = o.trace(field(np.array([SPOT, noise])), [o.Propagate(9 * mm)])
    assert apart(found.values[0], space(SPOT, 9e-3)) < 1e-4


@pytest.mark.parametrize("analyser", [None, 100])
def test_a_plate_with_a_width_has_square_pixels(analyser):
    delays, axes = np.random.default_rng(1).uniform(0, 3, (2, 3, 4))
    stages = [laser("10 deg"), o.Waveplate(delays, axes, width="2 mm", position=(0.5 * mm, 0 * mm))]
    expected = times(retarder(delays, axes), np.array([np.cos(np.pi / 18), np.sin(np.pi / 18)]))
    if analyser:
        stages.append(o.Polarizer(analyser * deg))
        expected = times(turned(1, 0, np.radians(analyser)), expected)
    result = run(*stages, picture=None, width="3 mm", pixels=(3, 6))
    assert apart(stokes_of(result), np.pad(stokes(*expected), ((0, 0), (0, 0), (2, 0)))) < 1e-3
    assert ("waveplate" in budget(result)) == bool(analyser)  # as scalar light


@pytest.mark.parametrize(("stage", "state"), [("waveplate", "left"), ("polarizer", "30 deg")])
def test_a_turning_axis(stage, state):
    keys = {"angle": "10 deg", "charge": 3, "position": (40 * um, 0 * um)}
    angle = np.radians(10) + 1.5 * np.arctan2(Y, X - 2)
    plate, matrix = o.Polarizer(**keys), turned(1, 0, angle)
    if stage == "waveplate":
        plate, matrix = o.Waveplate("130 deg", **keys), retarder(np.radians(130), angle)
    vector = np.array([1, 1j]) / 2**0.5 if state == "left" else np.array([0.75**0.5, 0.5])
    found = o.trace(field(SPOT, polarization=state), [plate])
    assert apart(found.values, times(matrix, vector) * SPOT) < 1e-4


@pytest.mark.parametrize(("state", "turn"), [("radial", 0), ("azimuthal", np.pi / 2)])
def test_radial_and_azimuthal_light(state, turn):
    angle, given = np.arctan2(Y, X) + turn, field(SPOT, polarization=state)
    expected = np.array([np.cos(angle), np.sin(angle)]) * SPOT
    assert apart(o.trace(given, []).values, expected) < 1e-4
    assert apart(given.stokes, stokes(*expected)) < 1e-6


def test_files_and_arrays_are_saved_and_repeat(tmp_path):
    Image.fromarray(np.array([[0, 51], [102, 153]], np.uint8)).save(tmp_path / "delay.png")
    axes = np.array([[0.1, 0.5], [0.9, 1.3]])
    plate = o.Waveplate(str(tmp_path / "delay.png"), axes, width="2 mm")
    bench = o.Scenario(stage=[laser("0 deg"), plate, o.Detector(width="2 mm", pixels=2)])
    first = stokes_of(o.run(bench, tmp_path / "out.h5"))
    assert (
        apart(first, stokes(*retarder(np.pi * np.array([[0, 0.4], [0.8, 1.2]]), axes)[:, 0])) < 1e-3
    )
    (tmp_path / "delay.png").unlink()
    assert stokes_of(o.run(tmp_path / "out.h5")) == pytest.approx(first)
    turned_on = o.run(tmp_path / "out.h5", set={"waveplate.angle": "0 deg"})
    assert turned_on["main/s1"] == pytest.approx(1, abs=1e-3)
    json.dumps(turned_on.record)


class Saturating(o.Element):
    type = "saturating_plate"

    def response(self, intensity):
        return 1 / np.sqrt(1 + intensity)


def test_an_element_responds_to_the_light_that_a_polarizer_leaves():
    found = run(laser("0 deg"), o.Polarizer("60 deg"), Saturating()).intensity()
    assert found == pytest.approx(0.25 / 1.25, rel=1e-3)
    with pytest.raises(o.InputError, match="needs one wave"):
        o.trace(field(JONES), [Saturating()])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: o.Waveplate(90), "has no unit"),
        (lambda: o.Waveplate("90 mm"), "no unit of angle"),
        (lambda: o.Waveplate("22.5"), "has no unit"),
        (lambda: o.Waveplate("nowhere.png"), "nowhere.png"),
        (lambda: o.Waveplate(np.ones((2, 2)), np.ones((2, 3))), "both of one size"),
        (lambda: o.Waveplate(np.full((2, 2), np.nan)), "NaN"),
        (lambda: o.Waveplate(np.ones((2, 2), complex)), "complex"),
        (lambda: o.Waveplate(np.ones((2, 2)), charge=1), "exclude each other"),
        (lambda: o.Waveplate("1 rad", charge=0.5), "charge"),
        (lambda: o.Polarizer(width="1 mm"), "width goes with"),
        (lambda: o.Polarizer(position=("1 mm", "0 mm")), "position goes with"),
        (lambda: laser("up"), "give an angle"),
        (lambda: field(JONES, polarization="left"), "components of their own"),
        (lambda: o.trace(field(SPOT), [o.Waveplate("1 rad")]), "unpolarized light is not one"),
        (lambda: o.trace(field(SPOT), [PLATES["both"][0]]), "unpolarized light is not one"),
        (lambda: o.trace(field(JONES), [o.Polarizer(np.ones((3, 3)))]), "one value for each"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(o.InputError, match=message):
        make()


@pytest.mark.thorough
def test_the_bundled_q_plate_makes_radial_light_and_a_circular_vortex():
    result = o.run("q_plate")
    ring, azimuth = result["radial/s0"], np.arctan2(result["radial/y"][:, None], result["radial/x"])
    assert ring[64, 64] < 0.01 * ring.max()
    assert apart(result["radial/s1"] + 1j * result["radial/s2"], ring * np.exp(2j * azimuth)) < 0.01
    assert apart(result.intensity("analysed"), ring * np.cos(azimuth - np.pi / 4) ** 2) < 0.01
    assert apart(result["circular/s3"], ring) < 0.01
