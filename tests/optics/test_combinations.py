"""Stacks, interferometers, objectives and measures, with each other."""

import math

import numpy as np
import pytest

import optisim as o
from optisim._cli.summary import _channel_lines
from optisim.units import mm, nm, um


def run(*stages):
    return o.run(o.Scenario(stage=list(stages)))


def test_a_stack_behind_an_interferometer_has_the_window_of_a_detector():
    arms = [[o.Propagate(0 * mm)], [o.Wedge("1 mrad")]]
    before = o.Laser(633 * nm, waist=0.5 * mm), o.Interferometer(arms)
    window = {"width": 3 * mm, "pixels": 24}
    stack = run(*before, o.ThroughFocus(z=(50 * mm, 200 * mm), planes=2, **window))
    plane = run(*before, o.Propagate(200 * mm), o.Detector(**window))
    assert stack["main/x"] == pytest.approx(plane["main/x"], abs=1e-9)
    difference = stack.intensity()[-1] - plane.intensity()
    assert np.linalg.norm(difference) < 0.01 * np.linalg.norm(plane.intensity())


def test_the_strehl_ratio_counts_aberrations_within_arms():
    arm = [o.Aberration(diameter=2 * mm, zernike={11: 0.05})]
    focus = o.Lens(100 * mm), o.Detector(width=300 * um, pixels=48)
    result = run(o.Laser(633 * nm), o.Interferometer([arm, arm]), *focus)
    with pytest.warns(o.BenchWarning, match="does not count 'interferometer'"):
        strehl = o.measure(result).strehl
    assert strehl == pytest.approx(math.exp(-((math.tau * 0.05) ** 2)), abs=0.003)


def test_the_sum_of_oblique_light_is_not_called_a_detected_share():
    laser = o.Laser(532 * nm, waist=1 * mm, polarization="left")
    result = run(laser, o.Objective(0.95, 2 * mm), o.Detector(pixels=16))
    (line,) = _channel_lines(result.record)
    assert "1 / cos θ" in line
    assert "detected" not in line


def test_a_defocus_beyond_memory_names_the_distance():
    laser = o.Laser(532 * nm, polarization="left")
    with pytest.raises(o.InputError, match="reduce the distance from the objective's focus"):
        run(laser, o.Objective(0.95, 2 * mm), o.Propagate(20 * mm), o.Detector())


def test_incoherent_light_crosses_the_edges_of_pixels_that_are_wider_than_the_spot():
    picture = o.Input(pattern="ramp", pixels=16, width=2 * mm)
    fine = o.Scenario(input=picture, stage=[o.Laser(550 * nm), o.Detector(pixels=256)])
    f, cutoff = np.fft.fftfreq(1024, 2e-3 / 256), 2e-3 / (550e-9 * 0.1)
    s = np.minimum(np.hypot(f, f[:, None]) / cutoff, 1)
    otf = 2 / np.pi * (np.arccos(s) - s * np.sqrt(1 - s * s))
    image = np.fft.ifft2(np.fft.fft2(o.run(fine).intensity(), otf.shape) * otf).real
    expected = 1e-4 * image[:256, :256].reshape(16, 16, 16, 16).mean(axis=(1, 3))
    lamp, lens = o.Lamp(band=(550 * nm, 550 * nm), incoherent=True), o.Lens(100 * mm)
    stages = [lamp, lens, o.Aperture(2 * mm), lens, o.Detector()]
    found = o.run(o.Scenario(input=picture, stage=stages)).intensity()
    assert np.linalg.norm(found - expected) < 0.01 * np.linalg.norm(expected)
