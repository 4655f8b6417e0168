"""The measures of a spot, against those of Gauss's and Airy's."""

import json

import numpy as np
import pytest

import optisim as o
from optisim._cli.main import main
from optisim.units import mm, nm, um

LASER, LENS = o.Laser(wavelength=500 * nm), o.Lens(100 * mm)
LOBE = 25e-6
FWHM = (2 * np.log(2)) ** 0.5
M = 1000 * mm


def run(*stages, output=None):
    return o.run(o.Scenario(stage=stages), output)


def pupil(**terms):
    return o.Aberration(diameter=2 * mm, zernike={int(n[1:]): w for n, w in terms.items()})


def of_defocus(waves):
    return np.sinc(2 * 3**0.5 * waves) ** 2


def check_gaussian(spot, waists, centre, pitch):
    assert spot.centroid == pytest.approx(centre, abs=0.01 * pitch)
    assert spot.width == pytest.approx(2 * waists, abs=0.01 * pitch)
    assert spot.fwhm == pytest.approx(FWHM * waists, abs=0.05 * pitch)
    frequency = 0.3 / waists[1]
    assert spot.mtf(frequency, "90 deg") == pytest.approx(np.exp(-0.045 * np.pi**2), abs=2e-3)


@pytest.mark.parametrize("tilt", [0, 0.45])
def test_a_field_of_coarse_samples(tilt):
    x, y = np.arange(31) - 15, 11.5 - np.arange(24)[:, None]
    values = np.exp(-(((x - 2.3) / 1.6) ** 2) - ((y + 1.4) / 2) ** 2 + 2j * np.pi * tilt * x)
    spot = o.measure(o.Field(values, 1 * um, 500 * nm))
    check_gaussian(spot, np.array([1.6e-6, 2e-6]), [2.3e-6, -1.4e-6], 1e-6)
    assert spot.peak == pytest.approx(1, abs=3e-3)


def test_a_field_whose_wavefront_its_samples_do_not_carry():
    squares = (np.arange(48) - 23.5) ** 2 + (np.arange(48)[:, None] - 23.5) ** 2
    spot = o.measure(o.Field(np.exp(-squares / 64 + 0.4j * squares), 1 * um, 500 * nm))
    check_gaussian(spot, np.array([8e-6, 8e-6]), [0, 0], 1e-6)


def test_a_detector_with_two_pixels_across_the_spot():
    waist, pitch = 500e-9 * 0.1 / (np.pi * 1e-3), 9e-6
    beam = o.Laser(wavelength=500 * nm, waist=1 * mm, tilt=("0.1 mrad", "0 mrad"))
    detector = o.Detector(pixels=(15, 16), width=16 * pitch * M, position=(2 * um, 3 * um))
    spot = o.measure(run(beam, LENS, detector))
    check_gaussian(spot, np.array([waist, waist]), [10e-6, 0], pitch)
    radii = np.array([0.5, 1, 5]) * waist
    assert spot.encircled(radii) == pytest.approx(1 - np.exp(-2 * (radii / waist) ** 2), abs=3e-3)
    assert spot.radius(1 - np.exp(-2)) == pytest.approx(waist, abs=0.02 * pitch)
    assert spot.encircled("200 um", ("210 um", "0 um")) == pytest.approx(0.49, abs=0.01)


def test_a_window_that_cuts_airys_pattern_is_warned_of():
    spot = o.measure(run(LASER, o.Aperture(diameter=2 * mm), LENS, o.Detector(pixels=64)))
    assert spot.fwhm == pytest.approx(1.029 * LOBE, rel=2e-3)
    with pytest.warns(o.BenchWarning, match="never converges"):
        spot.width  # noqa: B018
    with pytest.warns(o.BenchWarning, match=r"roughly [12]\.\d%"):
        assert spot.encircled(1.22 * LOBE * M) == pytest.approx(0.838 / 0.977, abs=3e-3)
    with pytest.warns(o.BenchWarning) as caught:
        assert np.isnan(spot.mtf("100 lines/mm"))
    assert "NaN" in str(caught[-1].message)


def test_pixels_that_do_not_resolve_the_spot_are_warned_of():
    spot = o.measure(run(LASER, o.Aperture(diameter=2 * mm), LENS, o.Detector(pixels=15)))
    with pytest.warns(o.BenchWarning, match="do not resolve"):
        spot.fwhm  # noqa: B018


def test_the_strehl_ratio_of_a_pupil_leaves_out_its_tilt():
    flawed = pupil(z2=0.3, z4=0.1)
    assert o.measure(o.trace(LASER, [flawed])).strehl == pytest.approx(of_defocus(0.1), abs=3e-3)
    focus, ideal = (o.trace(LASER, [p, LENS], width=0.3 * mm, pixels=32) for p in (flawed, pupil()))
    with pytest.raises(o.InputError, match="focus rather than a pupil"):
        o.measure(focus).strehl  # noqa: B018
    assert o.measure(focus, reference=ideal).strehl == pytest.approx(of_defocus(0.1), abs=3e-3)


def test_the_strehl_ratio_of_a_result_counts_a_detector_out_of_focus():
    waves = 5e-3 * 0.01**2 / (2 * 500e-9) / (2 * 3**0.5)
    result = run(LASER, pupil(), LENS, o.Propagate(5 * mm), o.Detector(pixels=32, width=0.3 * mm))
    assert o.measure(result).strehl == pytest.approx(of_defocus(waves), abs=3e-3)


def test_a_phase_of_unknown_purpose_needs_a_reference():
    mask = o.Mask(phase=np.eye(2), width=2 * mm)
    result = run(LASER, mask, LENS, o.Detector(pixels=32, width=0.2 * mm))
    with pytest.raises(o.InputError, match="whether 'mask' is an aberration"):
        o.measure(result).strehl  # noqa: B018


def test_the_command_measures_each_plane_of_a_stack(tmp_path, capsys):
    planes = o.ThroughFocus((0 * mm, 6 * mm), 4, pixels=32, width=0.3 * mm)
    run(LASER, pupil(z4=0.1), LENS, planes, output=tmp_path / "stack.h5")
    main(["measure", str(tmp_path / "stack.h5"), "--json"])
    printed = json.loads(capsys.readouterr().out)
    found = printed["measures"]["main"]
    expected = of_defocus(0.1 - np.array(found["z"]) * 100 / (2 * 3**0.5))
    assert found["strehl"] == pytest.approx(expected, abs=3e-3)
    assert np.shape(found["fwhm"]) == (4, 2) and np.shape(found["mtf"]["y"]) == (4, 33)
    assert any("in 4 of 4 planes" in message for message in printed["warnings"])
    main(["measure", str(tmp_path / "stack.h5"), "main"])
    assert "Strehl ratio" in capsys.readouterr().out


SPOT = o.Field(np.pad(np.outer(*[np.hanning(9)] * 2), 4), 1 * um, 500 * nm)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: o.measure(np.ones((3, 3))), "cannot be measured"),
        (lambda: o.measure(SPOT, "main"), "only a result"),
        (lambda: o.measure(SPOT).encircled(3), "unit"),
        (lambda: o.measure(SPOT).encircled("-1 um"), "negative"),
        (lambda: o.measure(SPOT).radius(80), "between 0 and 1"),
        (lambda: o.measure(o.Field(np.ones((1, 9)), 1 * um, 500 * nm)).mtf(1), "one line"),
    ],
)
def test_bad_requests_are_refused(call, words):
    with pytest.raises(o.InputError, match=words):
        call()
