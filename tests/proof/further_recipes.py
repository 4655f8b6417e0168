"""Kinds of bench with thin elements, shaped beams, arms, polarized light and high apertures."""

import math

from proof.further_sketch import THIN
from proof.sketch import mm

FURTHER = {}
"""By kind: the recipe, and its share beside those of `RECIPES`."""


def _recipe(share):
    def register(function):
        FURTHER[function.__name__.replace("_", " ")] = function, share
        return function

    return register


def _apart(s, size, stop=0.5):
    """Some free space, and at times another stop."""
    s.onward(size, s.spread(3, 30))
    if s.chance(stop):
        s.opening(size * s.even(0.8, 1.3), solid=True)


@_recipe(12)
def thin_element(s):
    size, kind = s.spread(0.8e-3, 4e-3), s.pick(*THIN)
    if s.chance(0.15):
        s.lit(size, gaussian=1)
    else:
        s.bounded(size)
    if s.chance(0.4):
        _apart(s, size)
    detail = s.thin(size, kind)
    if kind in ("cylindrical_lens", "lenslet_array", "axicon") and s.chance(0.6):
        s.propagate(abs(s.focus) * s.pick(1, 1, s.even(0.5, 1.5)))
        s.detector(size * s.spread(0.3, 1.4))
        return
    if s.chance(0.3):
        if s.chance(0.5):
            _apart(s, size)
        detail = min(detail, s.thin(size, cycles=s.spread(2, 5)))
    s.shown(size, detail)


@_recipe(7)
def fourier_element(s):
    """It shifts, repeats, blurs or outlines the image."""
    size, lobes = s.spread(1e-3, 3e-3), s.spread(6, 25)
    if clean := s.chance(0.2):
        s.uniform(4 * size)
        s.laser(size / 2)
        lobes = 3
    else:
        s.bounded(size)
    stop = s.transform() / size * lobes
    if not clean:
        s.opening(stop, solid=True)
    s.thin(stop, s.pick(*THIN, "vortex"), lobes * s.even(0.2, 0.8))
    s.transform()
    s.detector(abs(s.matrix[0, 0]) * size * s.spread(1.2, 3))


@_recipe(3)
def rimless_filter(s):
    """With no stop beside it, which the reference can follow only to a plane out of focus."""
    size = s.spread(1e-3, 3e-3)
    s.bounded(size, lamp=0.1)
    stop = s.transform() / size * s.spread(6, 15)
    s.thin(stop, s.pick("vortex", "vortex", "wedge", "axicon", "cylindrical_lens", "grating"), 2)
    s.transform()
    size *= abs(s.matrix[0, 0])
    s.onward(size, s.spread(1, 12))
    if s.chance(0.3):
        s.pinhole(size * s.even(0.6, 1))
        s.detector(s.transform() / size * s.spread(6, 16))
    else:
        s.detector(size * s.spread(1.2, 2.5))


@_recipe(4)
def periodic_orders(s):
    """Thin elements, plates and arms that meet the sharp orders of an endless picture."""
    size, f = s.spread(0.3e-3, 2e-3), s.focal_length()
    s.array(size, most=6) if s.chance(0.6) else s.printed(size)
    s.input["boundary"] = "periodic"
    s.laser()
    stop = s.wavelength * f / size * s.spread(4, 24)

    def filtered():
        s.pinhole(stop)
        if s.chance(0.25):
            s.plate(stop)
        elif s.chance(0.7):
            s.thin(stop, s.pick(*THIN, "turbulence"), s.spread(1.5, 5))

    if s.chance(0.3):
        s.polarize()
    if s.chance(0.5):
        keys = {"film_arm": s.pick(1, 2)} if s.chance(0.5) else {}
        s.arms(*[lambda: _relay(s, f, filtered)] * 2, **keys)
    else:
        _relay(s, f, filtered)
    if s.chance(0.3):
        s.propagate(size**2 / s.wavelength * s.spread(0.005, 0.2))
    s.detector(size * s.spread(0.6, 2))


@_recipe(3)
def coronagraph(s):
    size = s.spread(1e-3, 4e-3)
    s.uniform(1.5 * size)
    s.laser(tilt=2 * s.wavelength / size, tilted=0.5)
    s.pick(s.pinhole, s.pupil, s.aperture)(size)
    if s.chance(0.2):
        s.thin(size, "turbulence", s.even(0.5, 2))
    lobe = s.transform() / size
    s.add("pinhole", diameter=mm(lobe * s.spread(12, 40)))
    s.add("vortex", charge=s.pick(1, 2, 2, -2, 4, 6))
    s.transform()
    size *= abs(s.matrix[0, 0])
    if s.chance(0.4):
        s.detector(size * s.even(1.2, 2.5))
        return
    s.add("pinhole", diameter=mm(size * s.even(0.7, 0.95)))
    s.detector(s.transform() / size * s.spread(6, 16))


@_recipe(5)
def decentred(s):
    """Lenses beside the axis and wedges, before stops that have to follow the beam."""
    size, f = s.spread(1e-3, 3e-3), s.focal_length()
    s.bounded(size)
    keys = {"focal_length": mm(f), "position": [mm(q) for q in s.aside(size * s.even(0.05, 0.4))]}
    keys |= s.rim(size * s.even(0.9, 2)) if s.chance(0.5) else {}
    match s.pick("lens", "thin_lens", "wedge"):
        case "lens":
            s.add("lens", **keys)
        case "thin_lens":
            s.propagate(f * s.pick(1, s.even(0.1, 1)))
            s.add("thin_lens", **keys)
            s.propagate(f)
        case "wedge":
            s.thin(size, "wedge")
            s.add("lens", focal_length=mm(f))
    lobe = s.wavelength * f / size
    if s.chance(0.4):
        s.detector(lobe * s.spread(5, 20))
        return
    s.pinhole(lobe * s.spread(5, 20))
    if s.chance(0.5):
        s.add(s.pick("high_pass", "phase_contrast"), diameter=mm(lobe * s.spread(1.5, 4)))
    s.detector(s.transform() / lobe * s.spread(1, 2))


@_recipe(9)
def shaped_beam(s):
    size = s.spread(0.5e-3, 3e-3)
    detail = s.shaped_beam(size)
    if s.chance(0.15):
        s.polarize()
        s.pick(s.polarizer, s.waveplate)()
    if s.chance(0.4):
        s.onward(size, s.spread(3, 30))
    match s.pick("free", "stop", "obstacle", "thin", "thin"):
        case "stop":
            s.opening(size * s.even(0.5, 1.2))
        case "obstacle":
            s.obstacle(size * s.even(0.1, 0.3))
        case "thin":
            detail = min(detail, s.thin(size, cycles=s.spread(2, 6)))
    s.shown(1.5 * size, detail)


@_recipe(5)
def point_source(s):
    size = s.spread(0.8e-3, 3e-3)
    distance = s.pick(1, 1, 1, -1) * float(f"{size**2 / (4 * s.wavelength * s.spread(1, 15)):.3g}")
    if not (stopped := s.chance(0.6)):
        s.array(size, most=8) if s.chance(0.6) else s.printed(size)
    elif s.chance(0.5):
        s.uniform(size * s.even(1.3, 2))
    keys = s._tilt(1e-3, 0.4)
    if keys and s.chance(0.6):
        keys = {"position": [mm(-distance * slope) for slope in s.slope]}
    s.add("point_source", wavelength=s.line, distance=mm(distance), **keys)
    if stopped:
        s.pick(s.opening, s.opening, s.mosaic)(size)
    if s.chance(0.25):
        s.thin(size, cycles=s.spread(2, 5))
    if distance > 0 and s.chance(0.5):
        z = distance * s.even(0.2, 2)
        s.propagate(z)
        s.detector(size * (1 + z / distance) * s.spread(0.6, 1.5))
        return
    z = abs(distance) * (s.even(0.5, 1.5) if distance > 0 else 1)
    if distance > 0:
        s.add("thin_lens", focal_length=mm(1 / (1 / distance + 1 / z), 4))
    s.propagate(z)
    lobe = s.wavelength * z / size
    if s.chance(0.7):
        s.detector(lobe * s.spread(6, 25))
        return
    s.pinhole(lobe * s.spread(4, 15))
    s.detector(s.transform() / lobe * s.spread(1, 1.6))


@_recipe(5)
def turbulence(s):
    size = s.spread(1e-3, 6e-3)
    if s.chance(0.25):
        s.shaped_beam(size)
    else:
        s.bounded(size, film=0.15)
    detail = s.thin(size, "turbulence", s.spread(1, 10))
    if s.chance(0.3):
        _apart(s, size, 0.7)
        s.thin(size, "turbulence", s.spread(1, 5))
    if s.chance(0.2):
        s.thin(size, "lenslet_array")
        s.propagate(abs(s.focus))
        s.detector(size * s.even(0.8, 1.3))
    else:
        s.shown(size, detail, ("shadow", "spectrum", "spectrum"))


def _relay(s, f, between=None):
    s.add("lens", focal_length=mm(f))
    if between:
        between()
    s.add("lens", focal_length=mm(f))


@_recipe(9)
def two_beams(s):
    """Michelson's interferometer and its kin, with anything thin in the arms."""
    size = s.spread(0.8e-3, 3e-3)
    s.shaped_beam(size) if s.chance(0.15) else s.bounded(size, lamp=0.25, film=0.2)
    length = float(f"{size**2 / (4 * s.wavelength * s.spread(2, 40)):.3g}")
    white = "band" in s.source

    def arm():
        excess = s.wavelength * s.even(-3, 3) if white or s.chance(0.6) else length * s.even(0, 1)
        match s.pick("plain", "wedge", "wedge", "thin", "lens", "mask", "stop", "nested"):
            case "wedge":
                s.thin(size, "wedge", s.spread(1, 8))
            case "thin":
                s.thin(size, cycles=s.spread(1.5, 5))
            case "lens":
                s.add("thin_lens", focal_length=mm(size**2 / (s.wavelength * s.signed(4, 20))))
            case "mask":
                s.mosaic(size, weak=s.chance(0.5))
            case "stop":
                s.pick(s.opening, s.obstacle)(size * s.even(0.3, 0.8))
            case "nested":
                s.arms(lambda: s.thin(size, "wedge", 2), lambda: s.propagate(s.wavelength / 3))
        s.propagate(length + excess, 9)

    s.arms(*[arm] * s.pick(2, 2, 2, 3))
    if s.chance(0.6):
        s.detector(size * s.spread(0.7, 1.8))
        return
    if s.chance(0.4):
        s.pick(s.opening, s.obstacle)(size * s.even(0.4, 1))
    s.shown(size, size / 6)


@_recipe(7)
def mach_zehnder(s):
    """Images that interfere: with the bare beam, a filtered copy, or a copy that is not turned."""
    size, f = s.spread(1e-3, 3e-3), s.focal_length()
    lobe, kind = s.wavelength * f / size, s.pick("film", "film", "point", "turned", "hologram")
    if kind in ("film", "hologram"):
        s.printed(size) if s.chance(0.6) else s.array(size, most=8)
        s.lamp(size, (0.2, 1.5)) if s.chance(0.15) else s.laser()
    else:
        s.bounded(size, lamp=0.1, film=0.5)

    def imaged():
        _relay(s, f, s.pick(None, lambda: s.pinhole(lobe * s.spread(8, 40))))

    def tilted():
        if s.chance(0.6):
            s.thin(size, "wedge", s.spread(1, 8))
        s.propagate(4 * f) if kind != "film" else _relay(s, f)

    match kind:
        case "film":
            s.arms(imaged, tilted, film_arm=1) if s.chance(0.5) else s.arms(
                tilted, imaged, film_arm=2
            )
        case "hologram":
            s.arms(lambda: s.propagate(4 * f), tilted, film_arm=1)
        case "point":
            s.arms(imaged, lambda: _relay(s, f, lambda: s.pinhole(lobe * s.even(0.5, 2))))
        case "turned":
            s.arms(imaged, tilted)
    s.detector(size * s.spread(0.5, 1.5))


@_recipe(9)
def polarized(s):
    size = s.spread(0.8e-3, 3e-3)
    if s.chance(0.2):
        s.lit(size, gaussian=1)
    else:
        s.bounded(size)
    if s.chance(0.85):
        s.polarize("radial", "azimuthal")
    detail = size / 4

    def arm():
        s.pick(s.polarizer, s.waveplate)()
        s.pick(s.opening, s.mosaic, lambda d: s.thin(d, s.pick("wedge", "wedge", "vortex"), 3))(
            size
        )

    for _ in range(s.whole(1, 3)):
        s.pick(s.polarizer, s.waveplate, s.waveplate)()
        if s.chance(0.25):
            _apart(s, size, 1)
    if s.chance(0.45):
        s.arms(arm, arm)
        if s.chance(0.5):
            s.pick(s.polarizer, s.waveplate)()
    s.shown(size, detail)


@_recipe(7)
def varying_plate(s):
    size = s.spread(0.8e-3, 3e-3)
    s.shaped_beam(size) if s.chance(0.15) else s.bounded(size, lamp=0.25)
    if s.chance(0.85):
        s.polarize("radial")
    if filtering := s.chance(0.3):
        stop = s.transform() / size * s.spread(6, 20)
        s.pinhole(stop)
        s.plate(stop)
        s.transform()
    else:
        if s.chance(0.3):
            _apart(s, size)
        s.plate(size)
    if s.chance(0.6):
        s.pick(s.polarizer, s.polarizer, s.waveplate)()
    if filtering:
        s.detector(abs(s.matrix[0, 0]) * size * s.spread(1, 2.5))
    elif s.chance(0.15):
        s.detector(size * s.even(0.7, 1.4))
    else:
        s.shown(size, size / 6)


@_recipe(5)
def light_valve(s):
    size = s.spread(1e-3, 3e-3)
    s.valve(size)
    if s.chance(0.8):
        s.polarizer()
    if s.chance(0.2):
        s.thin(size, cycles=s.spread(2, 5))
    if s.chance(0.15):
        s.detector(size * s.even(0.7, 1.4))
    else:
        s.shown(size, size / 8, ("shadow", "spectrum", "image", "image"))


def _objective(s):
    """From a source to the focus. Returns the widths of the spot across and along the axis."""
    index, size = s.pick(1, 1, 1.33, 1.518), s.spread(1.5e-3, 6e-3)
    na = round(index * s.pick(0.95, 0.9, s.even(0.2, 0.95)), 3)
    match s.pick("plane", "plane", "gaussian", "shaped", "stopped", "stopped"):
        case "plane":
            s.uniform(size * s.even(1.1, 2))
            s.laser(tilt=3 * s.wavelength / size)
            s.input = {} if s.chance(0.5) else s.input
        case "gaussian":
            s.laser(size * s.spread(0.3, 1), tilt=3 * s.wavelength / size)
        case "shaped":
            s.shaped_beam(size)
        case "stopped":
            s.bounded(size * s.even(0.9, 1.4), film=0.2)
    if s.chance(0.85):
        s.polarize("radial", "radial", "azimuthal")
    match s.pick("plain", "plain", "thin", "pupil", "ring", "plate", "apart", "arms"):
        case "thin":
            s.thin(size, s.pick("vortex", "vortex", *THIN), s.spread(1.5, 3))
        case "pupil":
            s.pupil(size * 1.1)
        case "ring":
            s.obstacle(size * s.even(0.3, 0.8))
        case "plate":
            s.pick(s.waveplate, s.polarizer, lambda: s.plate(size))()
        case "apart":
            s.pinhole(size * s.even(0.8, 1.3))
            s.onward(size, s.spread(3, 20))
        case "arms":
            s.arms(s.waveplate, lambda: s.thin(size, "wedge", 2))
    f = float(f"{size / (2 * na):.3g}")
    s.add("objective", na=na, focal_length=mm(f), **({"index": index} if index > 1 else {}))
    s.matrix, s.ray = ([[0, f], [-1 / f, 0]] @ own for own in (s.matrix, s.ray))
    return s.wavelength / (2 * na), s.wavelength / (index - math.sqrt(index**2 - na**2))


@_recipe(7)
def objective(s):
    spot, depth = _objective(s)
    if defocus := s.chance(0.4) * s.signed(0.1, 1.5):
        s.stages.append({"type": "propagate", "distance": mm(depth * defocus)})
    width = spot * (s.spread(4, 12) + 5 * abs(defocus))
    if s.chance(0.15):
        s.pick(s.pinhole, s.obstacle)(width * s.even(0.2, 0.6))
    s.detector(width)


@_recipe(7)
def through_focus(s):
    size, kind = (
        s.spread(0.8e-3, 3e-3),
        s.pick("focus", "focus", "near", "near", "image", "objective"),
    )
    if kind == "objective":
        spot, depth = _objective(s)
        s.matrix[1], s.ray[1] = 0, 0
        s.stack(-depth * s.even(0, 1.5), depth * s.even(0.3, 1.5), spot * s.spread(5, 14))
        return
    s.shaped_beam(size) if s.chance(0.25) else s.bounded(size, lamp=0.15)
    if s.chance(0.15):
        s.polarize("radial")
        s.pick(s.polarizer, lambda: s.plate(size))()
    if s.chance(0.15):
        s.arms(lambda: s.thin(size, "wedge", 3), lambda: s.propagate(s.wavelength * s.even(0, 2)))
    elif s.chance(0.5):
        s.thin(size, s.pick(*THIN, "turbulence"), s.spread(2, 6))
    if kind == "near":
        far = size**2 / (4 * s.wavelength * s.spread(0.5, 6))
        s.stack(far * s.even(0.1, 0.5), far, size * s.spread(0.7, 2.5))
        return
    spot = s.transform() / size
    width = spot * s.spread(6, 20)
    if kind == "image":
        s.pinhole(width)
        reach = s.transform()
        spot, width = reach / width, reach / spot * s.spread(0.7, 1.5)
    depth = spot**2 / s.wavelength * s.spread(1, 16)
    s.stack(-depth * s.pick(1, 1, 0, s.even(0.2, 1)), depth, width)


def _imaged(s, size, lobes, fourier=0.7):
    """Through one stop, in a Fourier plane or at a lens, onto a detector in focus or near it."""
    if s.chance(fourier):
        stop = s.transform() / size * lobes
        s.pick(s.opening, s.opening, s.pupil, s.mosaic)(stop)
        if s.chance(0.3):
            s.thin(stop, s.pick(*THIN, "turbulence"), s.spread(1.5, 3))
        elif s.chance(0.15):
            s.obstacle(stop * s.even(0.2, 0.5))
        s.transform()
    else:
        f, scale = s.focal_length(), s.pick(0.5, 1, 2)
        s.propagate(near := f * (1 + 1 / scale), 9)
        s.add("thin_lens", focal_length=mm(f), **s.rim(s.wavelength * near * lobes / size))
        s.propagate(near * scale, 9)
    size *= abs(s.matrix[0, 0])
    if s.chance(0.3):
        s.propagate(s.signed(0.5, 6) * (size / lobes) ** 2 / s.wavelength)
    s.detector(size * s.spread(0.5, 1.6))


def _shining(s, size, coherence):
    if stopped := s.chance(0.35):
        s.uniform(size * s.even(1.3, 2))
    else:
        s.array(size) if s.chance(0.75) else s.printed(size)
    s.lamp(size, coherence)
    if stopped:
        s.pick(s.opening, s.mosaic)(size)


@_recipe(6)
def incoherent(s):
    size = s.spread(0.5e-3, 3e-3)
    _shining(s, size, (200, 400))
    s.source["incoherent"], s.slope = True, 0 * s.slope
    s.source.pop("tilt", None)
    if s.chance(0.15):
        s.polarize()
    _imaged(s, size, s.spread(4, 40))


@_recipe(2)
def wide_lamp(s):
    """It overfills the stop, and the reference still sums its waves."""
    size = s.spread(0.3e-3, 1.5e-3)
    _shining(s, size, (8, 30))
    if "size" not in s.source:
        raise ValueError("the lamp is a point")
    _imaged(s, size, s.spread(1.5, 4))
