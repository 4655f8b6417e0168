"""The stops that can be dragged: their outlines in metres, and the keys that a drag writes."""

import math
from typing import Any

from optisim._core.grid import Pair
from optisim._core.stage import Stage
from optisim._engine.light.light import Light
from optisim._engine.masks.shapes import Polygon
from optisim._engine.walk import Step
from optisim._report.palettes import of_wavelength
from optisim._stages.optics.apertures import Aperture
from optisim._stages.optics.filters import HighPass, KnifeEdge, Notch, PhaseContrast
from optisim._stages.optics.stops import Orders, Pinhole, Slit

STOPS = (Pinhole, Slit, Orders, Aperture, Notch, HighPass, PhaseContrast, KnifeEdge)


def frequencies_in(light: Light) -> dict[str, Any] | None:
    """Of a Fourier plane: where frequency 0 lies, the metres for each cycle per metre, and the
    steps from order to order along each axis in which the screen varies."""
    if not light.in_fourier_plane:
        return None
    screen = light.film.amplitude.screen
    axes = screen.axes[: 1 + screen.varying[1]] if screen else ()
    return {
        "origin": list(light.place((0, 0))),
        "reach": light.reach,
        "steps": [[light.reach * along for along in axis] for axis in axes],
    }


def stop_of(step: Step, light: Light, free: bool) -> dict[str, Any]:
    """`light` meets it. If it is not `free`, a designed screen needs it to stay on an order."""
    return {
        "label": step.label,
        "colour": of_wavelength(light.wavelength),
        "fourier": frequencies_in(light),
        "free": free,
        "shape": "ellipse",
        "angle": 0.0,
        "opaque": False,
        "mirror": False,
    } | _outline(step.stage, light)


def _placed(centres: list[Pair], moves: str | None, **sizes: float | None) -> dict[str, Any]:
    """`moves` names the key that places it. One size serves both axes, and None is endless."""
    return {
        "centres": [[float(x), float(y)] for x, y in centres],
        "moves": moves,
        "keys": list(sizes),
        "sizes": [None if size is None else float(size) for size in sizes.values()],
    }


def _outline(stage: Stage, light: Light) -> dict[str, Any]:
    if isinstance(stage, Pinhole):
        diameter = stage._size(light, stage.diameter, "diameter")
        return _placed([stage._centre(light)], "order", diameter=diameter)
    if isinstance(stage, Slit):
        width = stage._size(light, stage.width, "width")
        placed = _placed([stage._centre(light)], "order", width=width, length=stage.length)
        return placed | {"shape": "rectangle", "angle": float(stage._angle(light))}
    if isinstance(stage, Orders):
        centres = [Pinhole(order=order)._centre(light) for order in stage.orders]
        diameter = Pinhole()._size(light, stage.diameter, "diameter")
        return _placed(centres, "orders", diameter=diameter) | {"free": False}
    if isinstance(stage, Notch):
        placed = _placed([stage.position], "position", diameter=stage.diameter)
        return placed | {"opaque": True, "mirror": stage.mirror}
    if isinstance(stage, HighPass | PhaseContrast):
        dot = stage._dot(light)
        return _placed([dot.centre], None, diameter=dot.diameter) | {"opaque": True}
    if isinstance(stage, KnifeEdge):
        (x, y), angle = light.place((0, 0)), float(stage.angle)
        centre = (x + stage.offset * math.cos(angle), y + stage.offset * math.sin(angle))
        return _placed([centre], "offset") | {"shape": "edge", "angle": angle, "opaque": True}
    assert isinstance(stage, Aperture)
    given = {key: getattr(stage, key) for key in ("diameter", "width", "height")}
    outline = _placed([stage.position], "position", **{k: v for k, v in given.items() if v})
    outline |= {"opaque": stage.invert, "inner": stage.inner_diameter}
    if isinstance(opening := stage._opening(), Polygon):
        return outline | {"shape": "polygon", "corners": [list(c) for c in opening.vertices]}
    shape = "rectangle" if stage.shape == "rectangle" else "ellipse"
    return outline | {"shape": shape, "angle": float(stage.angle)}
