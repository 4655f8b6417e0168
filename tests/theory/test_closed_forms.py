"""The closed forms against direct integration of their definitions."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from optisim import theory

X = (np.arange(40000) + 0.5) / 40000
INF = np.inf


def coefficient(film, order):
    return np.mean(film * np.exp(-2j * np.pi * order * X))


def distance(x, symmetric):
    """The width of the narrowest bar that covers x."""
    return 2 * np.minimum(x, 1 - x) if symmetric else x


def transmitted(developed, films, phase):
    return np.where(developed == (films == 1), 0 if phase is None else np.exp(1j * phase), 1)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("films", [1, 2])
@pytest.mark.parametrize("phase", [None, 2.0])
def test_bars_and_dots(symmetric, films, phase):
    keys = {"symmetric": symmetric, "films": films, "phase": phase}
    for order in (0, 1, -2, 5):
        film = transmitted(distance(X, symmetric) < 0.3, films, phase)
        assert_allclose(theory.bar(0.3, order, **keys), coefficient(film, order), atol=1e-7)
    x = (np.arange(400) + 0.5) / 400
    inside = distance(x, symmetric) < 0.3
    film = transmitted(np.outer(inside, inside), films, phase)
    for n, m in ((0, 0), (1, 0), (0, 2), (1, -2)):
        expected = np.mean(film * np.exp(-2j * np.pi * (n * x + m * x[:, None])))
        assert_allclose(theory.dot(0.3, (n, m), **keys), expected, atol=1e-5)


def test_published_values():
    assert abs(theory.bar(0.5, 1, phase=np.pi)) ** 2 == pytest.approx(4 / np.pi**2)
    quantizer = [[0] * 8, [1] + [0] * 7, [1, 0, 0, 1] + [0] * 4]
    assert_allclose(abs(theory.vector_sum(quantizer, 2)) ** 2 * 8 * np.pi**2, [0, 1, 2])
    halves = [
        theory.bar_width(value / (2 * np.pi) ** 2, 2, branch=branch) / 2
        for value, branch in ((1, 0), (0.25, 1), (0.5, 2), (0, 3))
    ]
    assert_allclose(halves, [1 / 8, 5 / 24, 5 / 16, 1 / 2], atol=1e-8)
    assert_allclose(theory.normalized_order([0, 1 / 6, 1 / 3, 1 / 2], 3), [0, 1, 0, 1], atol=1e-12)
    assert (theory.bar_width(0.09), theory.bar_width(0.09, films=2)) == pytest.approx((0.7, 0.3))


@pytest.mark.parametrize("order", [0, 1, -3])
def test_vector_sum(order):
    opaque = np.array([1, 0, 0, 1, 1, 0, 1, 0])
    exact = coefficient(1 - opaque[(X * 8).astype(int)], order)
    assert_allclose(theory.vector_sum(opaque, order), exact, atol=1e-7)
    dropped = np.sinc(order / 8) * np.exp(1j * np.pi * order / 8)
    assert_allclose(theory.vector_sum(opaque, order, sinc=False) * dropped, exact, atol=1e-7)


def density(exposure, gamma, d_sat):
    if gamma == INF:
        return np.where(exposure >= 1, d_sat, 0)
    return np.clip(gamma * np.log10(np.maximum(exposure, 1e-300)), 0, d_sat)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((2, 1.5), None),
        ((3, INF), None),
        ((INF, 1), None),
        ((INF, INF), None),
        ((2, 2), (3, 4)),
        ((2, 2), (10, 1)),
        ((2, 0.3), (3, 4)),
        ((2, 0.3), (INF, 2)),
        ((2, 2), (INF, INF)),
        ((INF, INF), (INF, INF)),
    ],
)
def test_trapezoids(first, second, symmetric):
    keys = {"gamma": first[0], "d_sat": first[1], "symmetric": symmetric, "steps": 4000}
    if second:
        keys |= {"films": 2, "copy_gamma": second[0], "copy_d_sat": second[1], "copy_exposure": 3}
    cell, exposures = 2 * distance(X, symmetric) ** 2, [0, 0.5, 2.5, 30, 1000]
    for order in (0, 2):
        expected = []
        for exposure in exposures:
            film = density(exposure * 10**-cell, *first)
            film = density(3 * 10.0**-film, *second) if second else film
            expected.append(coefficient(10 ** (-film / 2), order))
        found = theory.trapezoids(exposures, lambda d: np.sqrt(np.minimum(d / 2, 1)), order, **keys)
        assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize(("gamma", "rms"), [(1, 0.276), (2, 0.170), (10, 0.041)])
def test_soft_film_spoils_the_logarithm_as_integration_shows(gamma, rms):
    logs = (np.arange(100) + 0.5) / 50
    amplitudes = theory.trapezoids(
        10**logs, lambda d: 1 - np.sqrt(1 - d / 2), gamma=gamma, d_sat=gamma
    )
    misses = abs(amplitudes) ** 2 - (1 - logs / 2)
    assert np.sqrt(np.mean(misses**2)) == pytest.approx(rms, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "place"),
    [
        (lambda: theory.bar(1.2), "width"),
        (lambda: theory.bar(np.nan), "width"),
        (lambda: theory.bar(0.5, 1.5), "order"),
        (lambda: theory.bar(0.5, films=3), "films"),
        (lambda: theory.dot(0.5, 1), "order"),
        (lambda: theory.vector_sum([]), "opaque"),
        (lambda: theory.bar_width(0.2, 1), "intensity"),
        (lambda: theory.bar_width(0.1, 1, branch=2), "branch"),
        (lambda: theory.normalized_order(0.5, 0), "order"),
        (lambda: theory.trapezoids(-1, np.tanh), "exposure"),
        (lambda: theory.trapezoids(100, lambda d: d), "width"),
        (lambda: theory.trapezoids(2, np.tanh, gamma=0), "gamma"),
        (lambda: theory.trapezoids(2, np.tanh, films=2, copy_exposure=1), "copy_exposure"),
    ],
)
def test_bad_arguments(call, place):
    with pytest.raises(ValueError, match=f"^{place}: "):
        call()


def test_theory_loads_nothing_of_the_simulation():
    code = "import sys, optisim; optisim.theory.bar(0.5); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert [name for name in loaded if name.startswith("optisim._")] == ["optisim._version"]
