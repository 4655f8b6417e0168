"""The bench as it is drawn for the live page."""

import tomllib
from xml.etree import ElementTree

import pytest

from optisim import InputError
from optisim._live.drawing import drawn
from optisim._scenario.bundled import bundled

MARKUP = '"><b>&'


def labels(svg):
    return [g.get("data-label") for g in ElementTree.fromstring(svg).iterfind("g[@data-label]")]


def test_every_stage_has_its_label_in_arms_too():
    tables = tomllib.loads(bundled()["mach_zehnder"].read_text("utf-8"))
    found = labels(drawn(tables, 12)["svg"])
    assert found[:5] == ["input", "contact_print", "film", "bleach", "laser"]
    assert found[-4:] == [
        "fringes.interferometer",
        "fringes.interferometer.1.propagate",
        "fringes.interferometer.2.wedge",
        "fringes.detector",
    ]


@pytest.mark.thorough
def test_every_bundled_scenario_is_drawn_as_it_is_given():
    for name, path in bundled().items():
        assert labels(drawn(tomllib.loads(path.read_text("utf-8")), 6)["svg"]), name


def test_names_stay_text():
    stage = {"type": "detector", "name": MARKUP, "width": MARKUP}
    tables = {"input": {"image": MARKUP}, "channel": [{"name": MARKUP, "stage": [stage]}]}
    svg = drawn(tables, 8)["svg"]
    assert labels(svg) == ["input", f"{MARKUP}.{MARKUP}"]
    assert not ElementTree.fromstring(svg).findall(".//b")


@pytest.mark.parametrize("stages", [[], [{}], [{"type": "lens"}], 3])
def test_a_broken_bench_is_refused(stages):
    with pytest.raises(InputError, match="cannot be drawn"):
        drawn({"stage": stages}, 8)
