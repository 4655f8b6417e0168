"""`Plan.gradient`, against central differences of its own value and of `trace`."""

import pickle

import numpy as np
import pytest

import optisim as o
from optisim._core.chain import Chain, Fourier, Times
from optisim._core.grid import Axis
from optisim.units import mm, nm, um

pytestmark = pytest.mark.filterwarnings("ignore::optisim.BenchWarning")
N, PITCH, WAVE = 32, 10 * um, 600 * nm
X = (np.arange(N) - (N - 1) / 2) / N
thorough = pytest.mark.thorough


def bumps(seed, shape=(N, N)):
    """Smooth, and within ±1."""
    rng = np.random.default_rng(seed)
    y, x = np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij")
    return sum(np.cos(a * x + b * y + c) for a, b, c in rng.uniform(-7, 7, (4, 3))) / 4


BEAM = np.exp(-(X**2 + X[:, None] ** 2) / 0.03 + 1j * bumps(0))
PHASE, SIZE = bumps(1), 0.6 + 0.3 * bumps(2)
WINDOW = {"width": 0.3 * mm, "pixels": (20, 24), "position": (0 * mm, 0 * mm)}


def field(values=BEAM, **keys):
    return o.Field(values, PITCH, WAVE, **keys)


def go(metres, **keys):
    return o.Propagate(f"{metres:.17g} m", **keys)


def length(metres):
    return f"{metres:.17g} m"


def loss(intensity):
    weights = 1 + bumps(3, intensity.shape)
    return (weights * intensity**2).sum(), 2 * weights * intensity


def arms(*each):
    return o.Interferometer(arms=list(each))


# Each gives a source and stages from its values, and has the values at which it is planned.
BENCHES = {
    "masks on samples": (
        lambda u, p, a, q: (
            field(u),
            [o.Mask(phase=p, amplitude=a, name="m"), go(1e-3), o.Mask(phase=q), go(2e-3)],
        ),
        {"field.values": BEAM, "m.phase": PHASE, "m.amplitude": SIZE, "mask.phase": PHASE.T},
    ),
    "pixels": (
        lambda p, a: (field(), [go(1e-3), o.Mask(phase=p, amplitude=a, width=0.25 * mm), go(4e-3)]),
        {"mask.phase": bumps(4, (6, 8)), "mask.amplitude": 0.6 + 0.3 * bumps(5, (6, 8))},
    ),
    "smooth in a focus": (
        lambda p, f: (
            field(),
            [
                o.Lens(length(f), name="first"),
                o.Mask(phase=p, width=0.4 * mm, smooth=True),
                o.Lens(10 * mm),
            ],
        ),
        {"mask.phase": bumps(4, (12, 10)), "first.focal_length": 0.01},
    ),
    "exact free space": (lambda z: (field(), [go(z)]), {"propagate.distance": 3e-3}),
    "no distance": (lambda z: (field(), [go(z)]), {"propagate.distance": 0.0}),
    "focus": (
        lambda f, z: (field(), [o.ThinLens(length(f)), go(z)]),
        {"thin_lens.focal_length": 0.02, "propagate.distance": 0.02},
    ),
    "image": (
        lambda a, f, b: (field(), [go(a, name="a"), o.ThinLens(length(f)), go(b, name="b")]),
        {"a.distance": 0.02, "thin_lens.focal_length": 0.01, "b.distance": 0.02},
    ),
    "relay": (
        lambda f: (field(), [o.Lens(10 * mm), o.Lens(length(f))]),
        {"lens_2.focal_length": 0.012},
    ),
    "samples in a focus": (
        lambda f, p: (field(), [o.Lens(length(f)), o.Mask(phase=p), go(2e-3)]),
        {"lens.focal_length": 0.006, "mask.phase": PHASE},
    ),
    "aberration": (
        lambda a, b, z: (
            o.Laser(WAVE),
            [o.Aberration(diameter=1 * mm, zernike={4: a, 7: b}), o.ThinLens(50 * mm), go(z)],
        ),
        {"aberration.zernike.4": 0.1, "aberration.zernike.7": 0.0, "propagate.distance": 0.051},
    ),
    "lens with terms": (
        lambda c, f: (
            field(),
            [o.Lens(length(f), diameter=0.5 * mm, zernike={5: c[0], 8: c[1]})],
        ),
        {"lens.zernike": np.array([0.2, -0.1]), "lens.focal_length": 0.01},
    ),
    "arms": (
        lambda p, z: (field(), [arms([o.Mask(phase=p), go(z, name="a")], [go(1e-3)]), go(1e-3)]),
        {"interferometer.1.mask.phase": PHASE, "a.distance": 1.0001e-3},
    ),
    "polarized": (
        lambda u, p: (
            field(u),
            [o.Mask(phase=p), go(1e-3), o.Waveplate(retardance="70 deg", angle="20 deg"),
             o.Polarizer(angle="50 deg")],
        ),
        {"field.values": np.array([BEAM, 0.5j * BEAM.T]), "mask.phase": PHASE},
    ),
    "objective": (
        lambda p, z: (
            field(polarization="left"),
            [o.Mask(phase=p), o.Objective(0.8, 0.2 * mm), go(z)],
        ),
        {"mask.phase": PHASE, "propagate.distance": 4e-7},
    ),
    "cylinder": (
        lambda f: (field(), [o.CylindricalLens(length(f), angle="20 deg"), go(5e-3)]),
        {"cylindrical_lens.focal_length": 0.03},
    ),
    "lenslets": (
        lambda f: (field(), [o.LensletArray(0.08 * mm, length(f)), go(2e-3)]),
        {"lenslet_array.focal_length": 0.008},
    ),
    "periodic": (
        lambda p, z: (field(boundary="periodic"), [o.Mask(phase=p), go(z)]),
        {"mask.phase": PHASE, "propagate.distance": 2e-3},
    ),
    "tilted beam": (
        lambda p, z: (
            o.Laser(WAVE, waist=60 * um, tilt=("1 deg", "0.3 deg")),
            [go(z, name="a"), o.Mask(phase=p, width=0.6 * mm, smooth=True), go(2e-3)],
        ),
        {"mask.phase": bumps(4, (12, 12)), "a.distance": 2e-3},
    ),
}  # fmt: skip
QUICK = ("masks on samples", "exact free space", "focus", "arms")


def direction(value, seed=7):
    """Of about the size over which the intensity changes, or for a length a part of that."""
    if np.ndim(value) < 2:
        return bumps(seed, (2, np.size(value)))[1].reshape(np.shape(value)) + 1.5
    wave = bumps(seed, value.shape[-2:]) * np.ones(value.shape)
    return wave * (1 + 0.5j) * np.abs(value) if np.iscomplexobj(value) else 0.1 * wave


def unit(key, value, name):
    if not key.endswith(("distance", "focal_length")):
        return 1.0
    return 1e-7 if name in ("arms", "objective") else 1e-4


def along(gradient, change):
    return np.vdot(gradient, change).real


def slope(function, values, key, change, step):
    above, below = (function(values | {key: values[key] + s * change}) for s in (step, -step))
    return (above - below) / (2 * step)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else thorough) for name in BENCHES]
)
def test_gradients_are_those_of_the_value_and_of_a_trace(name):
    make, planned = BENCHES[name]
    window = {"width": 3 * um, "pixels": 16} if name == "objective" else WINDOW
    step = o.plan(*make(*planned.values()), **window, tolerance=3e-3)
    changes = {key: direction(own) * unit(key, own, name) for key, own in planned.items()}

    def traced(values):
        return loss(o.trace(*make(*values.values()), **window, tolerance=3e-3).intensity)[0]

    for distance in (0, 0.1):  # the second is within the reach of the first one's grids
        values = {key: own + distance * changes[key] for key, own in planned.items()}
        value, gradients = step.gradient(loss, values)
        assert value == pytest.approx(traced(values), rel=3e-3)
        for key, change in changes.items():
            assert np.shape(gradients[key]) == np.shape(values[key])
            own = slope(lambda v: step.gradient(loss, v)[0], values, key, change, 1e-4)
            found = along(gradients[key], change)
            assert found == pytest.approx(own, rel=1e-5, abs=1e-9 * value), key
            if distance:
                theirs = slope(traced, values, key, change, 1e-2)
                assert found == pytest.approx(theirs, rel=1e-2, abs=1e-4 * value), key


def assert_exact(step, values, changes):
    value, gradients = step.gradient(loss, values)
    for key, change in changes.items():
        own = slope(lambda v: step.gradient(loss, v)[0], values, key, change, 1e-4)
        assert along(gradients[key], change) == pytest.approx(own, rel=1e-5, abs=1e-9 * value), key
    return value


@thorough
@pytest.mark.parametrize("seed", range(6))
def test_random_benches(seed):
    rng, stages, values, changes = np.random.default_rng(seed), [], {}, {}
    for n, kind in enumerate(rng.choice(["phase", "amplitude", "lens", "smooth", "arms"], 3)):
        name, z = f"s{n}", rng.uniform(1e-3, 3e-3)
        key, value, stage = {
            "phase": ("phase", PHASE, o.Mask(phase=0 * PHASE, name=name)),
            "amplitude": ("amplitude", SIZE, o.Mask(phase=PHASE, name=name)),
            "lens": ("focal_length", 0.04, o.ThinLens(50 * mm, name=name)),
            "smooth": (
                "phase",
                bumps(seed, (8, 8)),
                o.Mask(phase=np.zeros((8, 8)), width=0.6 * mm, smooth=True, name=name),
            ),
            "arms": ("distance", 2e-7, arms([go(1e-7, name=name)], [o.Mask(phase=PHASE)])),
        }[kind]
        stages += [stage, go(z, name=f"z{n}")]
        values |= {f"{name}.{key}": value, f"z{n}.distance": 1.1 * z}
        changes[f"{name}.{key}"] = direction(value) * unit(key, value, kind)
        changes[f"z{n}.distance"] = 1e-4
    assert_exact(o.plan(field(), stages, **WINDOW), values, changes)


def test_unpolarized_light_is_the_mean_of_two_states():
    stages = [
        o.Mask(phase=PHASE),
        o.Waveplate(retardance=2 + bumps(5), angle=bumps(6)),
        go(2e-3),
        o.Polarizer(angle="30 deg"),
    ]
    step = o.plan(field(polarization="unpolarized"), stages)
    each = [o.trace(field(polarization=own), stages).intensity for own in ("0 deg", "90 deg")]
    value = assert_exact(step, {"mask.phase": PHASE}, {"mask.phase": direction(PHASE)})
    assert value == pytest.approx(loss(sum(each) / 2)[0], rel=1e-3)
    with pytest.raises(o.InputError, match="unpolarized light is not one field"):
        step(BEAM)


@thorough
def test_a_lamp_in_an_interferometer():
    def stages(z):
        soft = o.Mask(amplitude=np.abs(BEAM), width=0.32 * mm, smooth=True)
        return [soft, arms([go(z, name="a")], [go(0)]), o.Lens(20 * mm)]

    lamp = o.Lamp(band=("500 nm", "600 nm"), points=1)
    step, values = o.plan(lamp, stages(1e-6), **WINDOW), {"a.distance": 1.2e-6, "mask.phase": PHASE}
    assert_exact(step, values, {"a.distance": 1e-7, "mask.phase": direction(PHASE)})
    waves = np.linspace(505, 595, 10)
    each = [o.trace(o.Laser(w * nm), stages(1e-6), **WINDOW).intensity for w in waves]
    assert np.abs(step.output.intensity - np.mean(each, axis=0)).max() < 0.01 * np.max(each)
    with pytest.raises(o.InputError, match="a lamp's light is not one field"):
        step(BEAM)


def test_a_far_value_is_planned_anew_and_the_window_stays():
    step = o.plan(field(), [o.Lens(10 * mm), go(1e-4)])
    window = {"width": N * step.output.pitch, "pixels": N}
    for f, z in ((0.01, 1e-4), (0.02, 0.03), (0.007, -0.004)):
        value, _ = step.gradient(loss, {"lens.focal_length": f, "propagate.distance": z})
        traced = o.trace(field(), [o.Lens(length(f)), go(z)], **window)
        assert value == pytest.approx(loss(traced.intensity)[0], rel=1e-3)


def test_single_precision_and_a_copy_in_another_process():
    stages, values = [o.Mask(phase=0 * PHASE), go(2e-3)], {"mask.phase": 9 * PHASE}
    expected = o.plan(field(), stages).gradient(loss, values)[1]["mask.phase"]
    step = o.plan(field(BEAM.astype(np.complex64)), stages)
    step.gradient(loss, values)
    found = pickle.loads(pickle.dumps(step)).gradient(loss, values)[1]["mask.phase"]
    assert found.dtype == np.float32
    assert found == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_a_plan_still_takes_arrays_after_a_gradient():
    stages = [o.Mask(phase=PHASE), go(2e-3)]
    step = o.plan(field(), stages)
    step.gradient(loss, {"mask.phase": 2 * PHASE})
    expected = o.trace(field(BEAM.T), stages).values
    for own in (pickle.loads(pickle.dumps(step)), step):
        assert own(BEAM.T) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "target",
    [Axis(-0.25, 1 / 16, 9), Axis(-0.5, 1 / 16, 40), Axis(0.3, -0.037, 11)],
    ids=["padded", "several periods", "chirp-z"],
)
def test_a_chain_runs_backwards(target):
    source, rng = Axis(-5.0, 1.0, 12), np.random.default_rng(0)
    plane, v = rng.standard_normal((2, target.count, target.count, 2)) @ (1, 1j)
    steps = [Fourier(0, source, target, -1), Fourier(1, source, target, -1), plane, Times(1, v[0])]
    matrix = np.exp(-2j * np.pi * np.outer(target.points, source.points))
    expected = matrix.conj().T @ (v * (plane * v[0][:, None]).conj()) @ matrix.conj()
    assert Chain(steps, (12, 12), np.dtype(complex)).adjoint()(v) == pytest.approx(expected)


def test_keys_are_those_of_set():
    """A shared name reaches all its stages, a table replaces the terms, and units are read."""
    step = o.plan(field(), [go(1e-3), go(1e-3)])
    both = step.gradient(loss, {"propagate.distance": "1.5 mm"})
    each = step.gradient(loss, {"propagate_2.distance": 2 * mm, "propagate.distance": 1 * mm})
    assert both[0] == pytest.approx(each[0], rel=1e-5)
    assert both[1]["propagate.distance"] == pytest.approx(sum(each[1].values()), rel=1e-4)
    pupil = [o.Aberration(diameter=0.3 * mm, zernike={4: 0.3}), o.Lens(10 * mm)]
    value, found = o.plan(field(), pupil).gradient(loss, {"aberration.zernike": {6: 0.1}})
    pupil[0] = o.Aberration(diameter=0.3 * mm, zernike={6: 0.1})
    assert value == pytest.approx(loss(o.trace(field(), pupil).intensity)[0], rel=3e-3)
    assert list(found["aberration.zernike"]) == [6]


@pytest.fixture(scope="module")
def refusing():
    stages = [o.Mask(phase=PHASE), o.ThinLens(50 * mm, diameter=5 * mm), go(1e-3)]
    return o.plan(field(), [o.Vortex(charge=0), *stages])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"maks.phase": PHASE}, "no stage 'maks'.*mask"),
        ({"mask.phse": PHASE}, "no key 'phse'.*phase"),
        ({"phase": PHASE}, "name a stage and a key"),
        ({"vortex.charge": 1}, "no gradient.*sweep"),
        ({"thin_lens.diameter": 1 * mm}, "moves an edge.*thin_lens.focal_length"),
        ({"thin_lens.zernike.0": 0.1}, "no Noll index"),
        ({"thin_lens.focal_length": 0.0}, "it is zero"),
        ({"mask.phase": PHASE[1:]}, r"shape \(31, 32\); give an array of the shape \(32, 32\)"),
        ({"mask.phase": PHASE * np.nan}, "NaN"),
        ({"mask.phase": BEAM}, "complex"),
        ({"propagate.distance": "3 deg"}, "propagate.distance: "),
        ([PHASE], "no table of keys"),
    ],
)
def test_bad_values_are_refused(refusing, values, message):
    with pytest.raises(o.InputError, match=message):
        refusing.gradient(loss, values)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lambda i: i.sum(), "no pair"),
        (lambda i: (np.nan, i), "NaN"),
        (lambda i: (i, i), "no single real number"),
        (lambda i: (1.0, i[0]), "intensity's shape"),
        (lambda i: (1.0, i * np.nan), "derivative: .*NaN"),
        (3.0, "no function"),
    ],
)
def test_a_bad_loss_is_refused(bad, message):
    with pytest.raises(o.InputError, match=message):
        o.plan(field(), [o.Mask(phase=PHASE)]).gradient(bad, {"mask.phase": PHASE})
