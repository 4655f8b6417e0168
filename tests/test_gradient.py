"""`Plan.gradient`, against central differences of its own value and of `trace`."""

import pickle

import numpy as np
import pytest

import optisim as o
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
WINDOW = {"width": 0.3 * mm, "pixels": (20, 24)}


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
