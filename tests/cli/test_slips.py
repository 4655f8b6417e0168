"""A newcomer's slips are answered with their real cause."""

from pathlib import Path

import numpy as np
import pytest
from benches import four_f, printed, run

import optisim as o


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["photo.JPG"], "--image"),
        (["slice"], "did you mean slice.toml?"),
        (["pseudocolor", "--set", "film.gamma=2,5"], "a point as its decimal mark"),
    ],
)
def test_run(cli, words, remedy):
    Path("photo.JPG").write_bytes(b"\xff\xd8\xff\0")
    Path("slice.toml").touch()
    status, _, err = cli("run", *words)
    assert status == 2 and remedy in err


@pytest.mark.parametrize(
    ("exposure", "order", "dark"), [(0.1, 1, True), (3, 2, True), (3, 1, False)]
)
def test_a_dark_order_is_not_blamed_on_the_picture(exposure, order, dark):
    """Clear film has no orders, and a half-opaque grating no even ones."""
    stages = [printed([0, 1], exposure), o.Film(), *four_f(order)]
    said = " ".join(run(stages, cells=64).warnings)
    assert ("is dark" in said) == dark and "too fine" not in said


def test_a_curve_that_still_rises_at_its_end_has_no_known_saturation(cli):
    logs = np.linspace(-1, 2, 16)
    densities = 0.1 + np.maximum(logs, 0) - 0.1 * (logs == 2)
    np.savetxt("short.csv", np.column_stack([logs, densities]), delimiter=",")
    assert "before the film saturates" in cli("film", "short.csv")[2]
