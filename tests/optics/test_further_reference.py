"""The references for arms, polarized light, objectives and incoherent images agree with theory."""

import numpy as np
import pytest
from proof import collins
from proof.truth import difference, reference
from scipy.special import jv

K = 2 * np.pi / 500e-9
LASER = {"type": "laser", "wavelength": "500 nm"}
HOLE = {"type": "pinhole", "diameter": "1 mm"}
LENS = {"type": "lens", "focal_length": "100 mm"}


def bench(*stages, width="0.5 mm", pixels=8, position=("0 m", "0 m")):
    window = {"width": width, "pixels": pixels, "position": position, "upright": False}
    return {"input": {}, "stage": [*stages, {"type": "detector"} | window]}


def gap(distance):
    return {"type": "propagate", "distance": distance}


def test_the_objective_gives_richards_and_wolfs_three_integrals():
    f, z, objective = 1e-3, 2e-7, {"type": "objective", "na": 0.95, "focal_length": "1 mm"}
    made = bench(LASER | {"polarization": "0 deg"}, objective, gap(f"{z} m"), width="1.5 um")
    x, y, found = collins.field(made)
    r, azimuth = np.hypot(x, y[:, None]), np.arctan2(y[:, None], x)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    angles = (nodes + 1) * (half := np.arcsin(0.95) / 2)
    s, c = np.sin(angles), np.cos(angles)
    common = half * weights * np.sqrt(c) * s * np.exp(1j * K * z * (c - 1))
    i0, i1, i2 = (
        jv(n, K * r[..., None] * s) @ (common * g) for n, g in enumerate((1 + c, s, 1 - c))
    )
    right = [i0 + i2 * np.cos(2 * azimuth), i2 * np.sin(2 * azimuth), -2j * i1 * np.cos(azimuth)]
    assert difference(found, K * f / 2j * np.array(right)) < 1e-5


def test_a_wedge_without_a_rim_moves_the_shadow():
    wedge = {"type": "wedge", "deflection": "1 mrad", "angle": "90 deg"}
    bent = bench(LASER, HOLE, gap("100 mm"), wedge, gap("200 mm"), position=("0 m", "0.2 mm"))
    assert difference(reference(bent), reference(bench(LASER, HOLE, gap("300 mm")))) < 1e-5


def test_arms_add_with_their_whole_phases():
    arms = [[gap("100 mm")], [gap("100.0001 mm")]]
    both = bench(
        LASER, HOLE, {"type": "interferometer", "arms": arms, "phases": ["0 deg", "1 rad"]}
    )
    one = reference(bench(LASER, HOLE, *arms[0]))
    assert difference(reference(both), one * np.cos((K * 1e-7 + 1) / 2) ** 2) < 1e-5


def test_a_quarter_wave_plate_behind_a_polarizer_gives_half_the_light_right_handed():
    plate = {"type": "waveplate", "retardance": "90 deg", "angle": "45 deg"}
    found = reference(bench(LASER, HOLE, {"type": "polarizer"}, plate))
    assert found.mean(axis=(1, 2)) == pytest.approx([0.5, 0, 0, 0.5])


def test_a_shining_point_gives_airys_pattern_with_the_stops_share_of_its_light():
    lamp = {"type": "lamp", "band": ["500 nm"] * 2, "incoherent": True}
    made = bench(lamp, LENS, HOLE, LENS, width="0.2 mm", pixels=1)
    made["input"] = {"pattern": "uniform", "width": "0.1 um"}
    nodes, weights = np.polynomial.legendre.leggauss(40)
    v = K * 0.005 * 1e-4 * np.hypot(nodes, nodes[:, None])
    spread = weights @ (2 * jv(1, v) / v) ** 2 @ weights / 4 * (K * 0.005) ** 2 / (4 * np.pi)
    assert reference(made).item() == pytest.approx(0.005**2 * 1e-14 * spread, rel=1e-4, abs=0)
