"""The peak that light would have without its aberrations."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array, Axis, Grid
from optisim._core.spot import Spot
from optisim._core.stage import Stage, is_built_in
from optisim._core.units import metres
from optisim._engine.light.focal_stack import FocalStack
from optisim._engine.light.light import Light, Reading
from optisim._engine.observers.record import Record
from optisim._engine.simulation import rehearse, simulate
from optisim._engine.walk import Step
from optisim._results.contents import Contents
from optisim._running.run import with_picture
from optisim._scenario.loading import load_scenario
from optisim._stages.optics.detector import Detector
from optisim._stages.optics.field import Field
from optisim._stages.optics.free_space import Propagate
from optisim._stages.optics.interferometer import Interferometer
from optisim._stages.optics.turbulence import Turbulence

GIVE_ONE = "give the spot without aberrations as reference=..."
_DELAYING = ("diffuser", "interferometer", "bleach", "light_valve")
_NO_PUPIL = 1.2


def of_pupil(components: Array) -> float:
    """The peak of the far field, over that which the same amplitudes give in phase."""
    from scipy import fft

    shape = tuple(fft.next_fast_len(2 * n + 2) for n in components.shape[1:])
    spectra = np.abs(fft.fft2(components, shape))
    far, amplitudes = np.square(spectra, dtype=float).sum(axis=0), np.abs(components)
    top = np.unravel_index(far.argmax(), shape)
    far = np.roll(far, [n // 2 - at for n, at in zip(shape, top, strict=True)], (0, 1))
    peak, _ = Spot(far, Grid(Axis(0, 1, shape[1]), Axis(0, 1, shape[0])), False).peak
    ratio = peak / float(np.square(amplitudes.sum(axis=(1, 2), dtype=float)).sum())
    # The same with the two planes exchanged. For an evenly lit pupil it is never the greater.
    ideal = np.square(spectra.mean(axis=(1, 2), dtype=float)).sum()
    if np.square(amplitudes).sum(axis=0).max() / ideal > _NO_PUPIL * ratio:
        raise InputError(
            f"this field is a focus rather than a pupil; measure the pupil's field, or {GIVE_ONE}"
        )
    return min(ratio, 1.0)


def ideal_spot(result: Contents, channel: str, grid: Grid, warn: Callable[[str], None]) -> Spot:
    """The channel without Zernike terms and turbulence, in focus, on the same pixels."""
    loaded = load_scenario(result)  # the files that the result holds last as long as this
    scenario, picture, _ = with_picture(loaded.scenario, Record())
    *steps, end = scenario._paths[channel]
    reading = rehearse(picture, {channel: [*steps, end]}, scenario.sampling)[channel][0]
    if not isinstance(reading, Reading):
        raise InputError(f"'{channel}' is no picture of light, and has no Strehl ratio")
    stack = reading if isinstance(reading, FocalStack) else None
    middle = float(stack.z[stack.middle]) if stack else 0.0
    distance = middle + _to_focus(stack.at(middle) if stack else reading.light)
    kept = [step for step in steps if not isinstance(step.stage, Turbulence)]
    ideal = [replace(step, stage=_flawless(step.stage)) for step in kept]
    if others := ", ".join(f"'{step.label}'" for step in steps if _may_delay(step.stage)):
        if not any(_is_flawed(step.stage) for step in steps):
            raise InputError(f"it is unknown whether {others} is an aberration; {GIVE_ONE}")
        warn(f"the Strehl ratio does not count {others} as an aberration; if it is one, {GIVE_ONE}")
    (x, y), (across, down) = grid.box, (metres(span.width) for span in grid.box)
    position = metres(x.centre), metres(y.centre)
    keys = {"width": across, "height": down, "position": position, "upright": reading.turned}
    space = Propagate(distance=metres(distance), method=stack.method if stack else "auto")
    ideal += [Step("to focus", space), Step(end.label, Detector(pixels=grid.shape, **keys))]
    values = simulate(picture, {channel: ideal}, scenario.sampling, Record())[channel][1]
    spot = Spot(values.astype(float), grid, True)
    if not spot.power or spot.beyond(0) > 1:
        raise InputError(f"without aberrations the spot is not within the window; {GIVE_ONE}")
    return spot


def _is_flawed(stage: Stage) -> bool:
    if isinstance(stage, Interferometer):
        return any(_is_flawed(own) for arm in stage.arms for own in arm)
    return isinstance(stage, Turbulence) or bool(getattr(stage, "zernike", ()))


def _flawless(stage: Stage) -> Stage:
    if isinstance(stage, Interferometer):
        arms = tuple(tuple(map(_flawless, arm)) for arm in stage.arms)
        return stage.model_copy(update={"arms": arms})
    if isinstance(stage, Turbulence):
        return Propagate(distance=metres(0))
    return stage.model_copy(update={"zernike": ()}) if _is_flawed(stage) else stage


def _may_delay(stage: Stage) -> bool:
    """Whether it may bend the wavefront in a way that only the user can judge."""
    if isinstance(stage, Field):
        return bool(np.angle(stage.values).any())
    masking = stage.type == "mask" and getattr(stage, "phase", None) is not None
    return masking or stage.type in _DELAYING or not is_built_in(type(stage))


def _to_focus(light: Light) -> float:
    """The distance to the nearest Fourier plane or image of the source's plane."""
    if aplanat := light.aplanat:
        return -aplanat.defocus
    a, b, c, d = light.beam.total
    planes = [-near / (slope * light.wavelength) for near, slope in ((a, c), (b, d)) if slope]
    return min(planes, key=abs) if light.beam.focused else 0.0
