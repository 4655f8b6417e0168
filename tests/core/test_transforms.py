import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optisim._core import fftw
from optisim._core.cache import Memo
from optisim._core.grid import Axis
from optisim._core.lines import Stored, whole
from optisim._core.thinning import Thinned, thinning_for
from optisim._core.transforms import Transformed, transform_rows


def by_definition(values, source, target, sign):
    return (
        values @ np.exp(sign * 2j * np.pi * np.outer(source.points, target.points))
    ).T * source.pitch


@given(
    count=st.integers(1, 67),
    padding=st.sampled_from([0, 1, 30, 2.37]),
    first=st.sampled_from([-9, 0, 4, 0.3]),
    sign=st.sampled_from([-1, 1]),
    direction=st.sampled_from([-1, 1]),
    kind=st.sampled_from(["f4", "c8", "f8", "c16"]),
)
def test_any_window_equals_the_fourier_sum(count, padding, first, sign, direction, kind):
    rng = np.random.default_rng(count)
    values = rng.normal(size=(3, count)) + (kind[0] == "c") * 1j * rng.normal(size=(3, count))
    values = (values if kind[0] == "c" else values.real).astype(kind)
    source = Axis(0.7, direction * 0.1, count)
    step = 1 / ((count + padding) * source.step)
    target = Axis(first * step, step, 11)
    (out,) = transform_rows(Stored(values), source, [target], sign)
    tolerance = 1e-5 if np.finfo(kind).bits == 32 else 1e-12
    np.testing.assert_allclose(out, by_definition(values, source, target, sign), atol=tolerance)


@pytest.mark.parametrize(("kind", "tolerance"), [("f4", 1e-5), ("f8", 1e-12)])
@pytest.mark.parametrize(("count", "length"), [(200, 200), (199, 240), (201, 201)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_real_rows_taken_as_complex_pairs(monkeypatch, kind, tolerance, count, length, sign):
    """The windows hold the mean, the highest frequency, and points between the bins."""
    monkeypatch.setattr("optisim._core.transforms._WORTH_PAIRING", 0)
    values, source = np.random.default_rng(0).normal(size=(5, count)), Axis(0.7, 0.1, count)
    step = 1 / (length * source.step)
    targets = [Axis(first * step, step, 11) for first in (-5, length // 2 - 5, 30.3)]
    found = transform_rows(Stored(values.astype(kind)), source, targets, sign)
    for out, target in zip(found, targets, strict=True):
        np.testing.assert_allclose(out, by_definition(values, source, target, sign), atol=tolerance)


@pytest.mark.parametrize(("kind", "tolerance"), [("f4", 1e-4), ("c8", 1e-4), ("f8", 1e-9)])
@pytest.mark.parametrize("count", [509, 1024])
def test_thinned_rows_keep_their_low_frequencies(kind, tolerance, count):
    values = np.random.default_rng(0).normal(size=(count, 600)).astype(kind)
    rows, wanted = Axis(3.0, -0.1, count), Axis(0.3, -1 / 102.4, 60)
    thinning = thinning_for(rows, [wanted], np.finfo(kind).dtype)
    assert thinning.factor >= 8
    across, zero = Axis(0, 1, 600), Axis(0, 1 / 600, 3)
    (half,) = transform_rows(Stored(values), across, [zero], -1)
    (thin,) = transform_rows(Thinned(Stored(values), thinning), across, [zero], -1)
    out = whole(
        Transformed(Stored(thin), thinning.axis, wanted, -1, thinning.gain(wanted.points))
    ).T
    expected = by_definition(half, rows, wanted, -1)
    assert np.abs(out - expected).max() < tolerance * np.abs(expected).max()


def test_thinned_rows_are_the_same_in_any_order():
    """Strips follow on, jump, grow, and are shorter than the tail that they carry."""
    values, rows = np.random.default_rng(2).normal(size=(509, 37)).astype("f4"), Axis(0, 1, 509)
    thinning = thinning_for(rows, [Axis(0, 1 / 512, 16)], values.dtype)
    at_once, thinned = whole(Thinned(Stored(values), thinning)), Thinned(Stored(values), thinning)
    end = len(at_once)
    for start, stop in [(end - 1, end), (0, 9), (9, 10), (10, 12), (12, 20), (3, 5), (5, end)]:
        thinned.fill(start, stop, out := np.empty((stop - start, 37), "f4"))
        np.testing.assert_array_equal(out, at_once[start:stop])


def test_input_is_untouched_and_results_are_not_reused():
    array = np.random.default_rng(1).normal(size=(8, 64)).astype(np.complex64)
    array.flags.writeable = False
    strided, before = array[::2, ::-2], array.copy()
    axes = Axis(0, 1, 32), [Axis(0, 1 / 32, 32)]
    (first,) = transform_rows(Stored(strided), *axes, -1)
    transform_rows(Stored(strided * 0), *axes, -1)
    np.testing.assert_array_equal(array, before)
    np.testing.assert_allclose(first.T, np.fft.fft(strided), atol=1e-4)


def test_the_plan_cache_is_bounded():
    for length in range(40):
        with fftw.borrow(8, 1 << 16, np.float32), fftw.borrow(64 + length, 4096, np.complex64):
            pass
    assert 0 < fftw._idle_plans.nbytes <= fftw._idle_plans.capacity


def test_a_memo_forgets_the_least_recently_used():
    memo = Memo(capacity=200)
    for key in "abac":
        memo.get(key, lambda: np.zeros(10))
    assert memo.take("b") is None
    assert memo.take("a") is not None
