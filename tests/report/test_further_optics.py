"""Interferometers, beams, polarization and stacks through focus, as the report shows them."""

import re

import numpy as np
import pytest
from benches import DETECTOR, LASER, four_f, run
from pages import part, pixels

import optisim as o
from optisim._core.stage import STAGES, is_built_in
from optisim._report import captions, curves, stations, stokes
from optisim._report.drawing import draw
from optisim._report.prediction import NoTheory, predict
from optisim._stages.optics.open_bench import SOURCES

BARE = o.Propagate("0 mm")
HEAD = '[input]\npattern = "ramp"\n'
SOURCE = '{ type = "laser", wavelength = "500 nm" }'


def read(*stages, head=HEAD):
    return stations.read_bench(f"stage = [{', '.join(stages)}]\n{head}")


def test_every_source_is_known_and_every_stage_with_keys_has_facts():
    built_in = {kind: stage for kind, stage in STAGES.items() if is_built_in(stage)}
    assert {k for k, stage in built_in.items() if issubclass(stage, SOURCES)} == {*stations.SOURCES}
    silent = []
    for kind, stage in built_in.items():
        keys = {*stage.model_fields} - {"name", "keep"}
        shown = set(re.findall(r"{(\w+)}", "".join(captions._FACTS.get(kind, captions._ANY_FACTS))))
        silent += [kind] * bool(keys and not keys & shown)
    assert silent == ["interferometer"]  # whose facts stand at its arms


def test_the_rays_follow_a_point_a_wedge_and_an_objective():
    *_, lens, wedge, objective, _ = read(
        '{ type = "point_source", wavelength = "500 nm", distance = "100 mm" }',
        '{ type = "propagate", distance = "100 mm" }',
        '{ type = "thin_lens", focal_length = "200 mm" }',
        '{ type = "wedge", deflection = "1 mrad", angle = "90 deg" }',
        '{ type = "objective", na = 0.9, focal_length = "2 mm" }',
        '{ type = "detector" }',
    ).shared
    assert lens.behind.height == pytest.approx(2) and lens.is_parallel
    assert not wedge.is_parallel and not wedge.in_fourier_plane
    assert objective.in_fourier_plane and objective.behind.shift == pytest.approx(2e-6j)


@pytest.mark.parametrize("second", ["1 mrad", "-1 mrad"])
def test_the_drawn_beam_bends_towards_a_wedges_base(second):
    way = '{ type = "propagate", distance = "1 m" }'
    wedges = [f'{{ type = "wedge", deflection = "{angle}" }}' for angle in ("2 mrad", second)]
    drawing = draw(read(SOURCE, wedges[0], way, wedges[1], way, '{ type = "detector" }'), 12)
    assert [s.flipped for s in drawing.symbols if s.station.type == "wedge"] == [
        False,
        "-" in second,
    ]
    end, corners = drawing.symbols[-1], drawing.beams[-1][0]
    assert np.mean([y for x, y in corners if x == end.x]) == pytest.approx(end.y + end.drop)
    assert end.drop < -5


@pytest.mark.parametrize("columns", [12, 4])
def test_arms_lie_apart_between_their_folds_with_the_film_in_its_own(columns):
    lens = '{ type = "lens", focal_length = "1 m" }'
    arms = f'[[{{ type = "vortex", charge = 1 }}], [{", ".join([lens] * 4)}]]'
    split = f'{{ type = "interferometer", film_arm = 2, weights = [0.5, 1], arms = {arms} }}'
    drawing = draw(read(SOURCE, split, '{ type = "detector" }'), columns)
    at = {symbol.station.label: symbol for symbol in drawing.symbols}
    first, second, turn, join = drawing.folds
    assert (first.y, list(first.facts)) == (at["interferometer.1.vortex"].y, ["× 0.5"])
    assert second.y == at["interferometer.2.lens"].y > first.y
    assert join.y == at["interferometer.2.lens_4"].y
    assert all(first.x < s.x < join.x == turn.x for label, s in at.items() if "." in label)
    assert [y for _, y in drawing.films] == [second.y]


def test_arms_that_make_fringes_have_no_curve_and_others_no_theory(page, monkeypatch):
    monkeypatch.setattr(curves, "_HALVINGS", 1)
    channels = [
        o.Channel(name=name, stage=[o.Interferometer([[BARE], [arm]], film_arm=1), DETECTOR])
        for name, arm in (("even", BARE), ("tilted", o.Wedge("1 mrad")))
    ]
    text = page(run([LASER], channel=channels))
    assert "No theory applies" in part(text, "transfer/even")
    assert "no transfer curve for tilted" in text and 'data-key="transfer/tilted"' not in text


@pytest.mark.parametrize(
    ("optics", "cause"),
    [
        ([o.PointSource("500 nm", distance="1 m"), DETECTOR], "no even plane wave"),
        ([o.Lamp(incoherent=True), DETECTOR], "shines by itself"),
        ([LASER, o.Lens("1 m", position=["1 mm", "0 mm"]), *four_f()[2:]], "decentred"),
        ([LASER, o.Polarizer(), DETECTOR], "polarizer"),
    ],
)
def test_theory_keeps_out_of_what_it_does_not_cover(optics, cause):
    with pytest.raises(NoTheory, match=cause):
        predict(optics, np.ones(1))


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ((0, -1, 0), "linear at −45°"),
        ((-1, -1e-9, 0), "linear at 90°"),
        ((0, 0, -1), "left-handed circular"),
        ((0.3, 0, 0.4), "50% polarized, right-handed elliptical, with its long axis at 0°"),
        ((0, 0, 0), "that of unpolarized light"),
    ],
)
def test_a_state_in_words(state, words):
    assert stokes._in_words(*state) == words


def test_radial_light_is_red_along_x_and_uniform_light_has_no_maps(page):
    channels = [
        o.Channel(
            name=state,
            stage=[
                o.Laser("500 nm", waist="1 mm", polarization=state),
                o.Detector(width="2 mm", pixels=9),
            ],
        )
        for state in ("radial", "left")
    ]
    text = page(o.run(o.Scenario(channel=channels)))
    s1 = pixels(part(text, "radial/s1")).astype(int)
    assert s1[4, 6, 0] - s1[4, 6, 2] > 50 and s1[6, 4, 2] - s1[6, 4, 0] > 50
    assert "(0, 0, −1), which is left-handed circular" in text and "left/s3" not in text
    assert {*re.findall('data-polarization="([^"]+)', text)} == {"radial", "left"}
    assert "has no picture" in text and 'data-stage="input"' not in text


@pytest.mark.parametrize("section", [None, "yz"])
def test_a_section_has_its_focus_at_its_place_with_the_light_going_right(page, section):
    place = ["0 um", "60 um"] if section else ["60 um", "0 um"]
    stages = [
        o.Laser("500 nm", waist="1 mm"),
        o.ThinLens("100 mm", position=place),
        o.ThroughFocus(
            ["96 mm", "112 mm"],
            9,
            section=section,
            width="0.42 mm",
            pixels=21,
            position=["0 mm", "0 mm"],
        ),
    ]
    text = page(o.run(o.Scenario(stage=stages)))
    shown = pixels(part(text, "main/stack")).sum(axis=2)
    assert np.unravel_index(shown.argmax(), shown.shape) == (10 - 3, 2)
    assert part(text, "main/axial") and "no transfer curve" in text
    assert len(re.findall('data-key="main/stack/', text)) == (0 if section else 5)


def test_a_kept_field_knows_a_shaped_source_and_a_wedge():
    mode = o.HermiteGauss("600 nm", waist="1 mm", order=[1, 0], keep=True)
    field = o.run(o.Scenario(stage=[mode, o.Detector(pixels=8)])).field()
    assert [field.wavelength, field.power] == pytest.approx([600e-9, np.pi / 2e6], rel=0.01)
    for angle, boundary in (("0 mrad", "periodic"), ("0.1 mrad", "dark")):
        result = run([LASER, o.Wedge(angle, keep=True), DETECTOR], boundary="periodic")
        assert result.field().boundary == boundary
