"""The detector, and where it looks by default."""

import itertools

from optisim._core.errors import InputError
from optisim._core.grid import Box, Grid, Pair, Span
from optisim._core.model import Length, Offset, Pixels
from optisim._core.stage import Stage
from optisim._core.units import show_length
from optisim._engine.light.beam import Beam
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.light import Light, Reading
from optisim._engine.light.sample_grid import own_samples
from optisim._engine.masks.atmosphere import PhaseScreen
from optisim._engine.masks.profiles import SHOWN, Profile
from optisim._engine.masks.samples import Samples

_ORDERS_SHOWN = 9
_LOBES_SHOWN = 16
_SEEING_SHOWN = 5


class Detector(Stage):
    """Measures the mean intensity on each pixel, in any plane.

    An inverted image is stored upright, and `position` refers to it as stored. A contact_print
    or a laser may follow, and takes the measured picture as its transmittance.
    """

    type = "detector"
    _accepts = (Light,)

    pixels: Pixels | None = None
    """[rows, columns], or one number for both. By default the picture's."""
    width: Length | None = None
    """By default that of the picture's image or shadow. In a Fourier plane: that of the stop, or
    else orders −4 to 4, or else all that the picture's pixels can diffract. Without a picture it
    follows a mode, a Bessel beam or an Airy beam, and it widens for the blur of turbulence."""
    height: Length | None = None
    """With `width` alone the pixels are square."""
    position: tuple[Offset, Offset] | None = None
    """The centre as [x, y]. By default on the beam, or on a stop in the same Fourier plane."""
    upright: bool = True
    """With false an inverted image stays as it lies, in the bench's own coordinates."""

    def _apply(self, plane: Light, label: str) -> Reading:
        picture = plane.film.amplitude.picture
        if picture.endless:
            return _whole_period(plane)
        shape = self.pixels or picture.values.shape
        turned = self.upright and is_inverted(plane)
        centre, size = default_window(plane, turned)
        size = self._size(shape) or size
        x, y = self.position or centre
        if min(size) < 1e-12:
            raise InputError(f"it is only {show_length(min(size))} across; give it a width")
        pixels = Grid.tiling((Span.around(x, size[0]), Span.around(y, size[1])), shape)
        return Reading(
            plane, pixels, turned, aimed=bool(self.position or self.width or self.height)
        )

    def _size(self, shape: tuple[int, ...]) -> Pair | None:
        """As far as it is given."""
        if not (self.width or self.height):
            return None
        rows, columns = shape
        pitch = self.width / columns if self.width else (self.height or 0) / rows
        return self.width or pitch * columns, self.height or pitch * rows


def is_inverted(light: Light) -> bool:
    return not light.in_fourier_plane and light.beam.total[0] < 0


def _whole_period(light: Light) -> Reading:
    if light.in_fourier_plane:
        raise InputError(
            "a transfer function is read in an image plane, and this detector is in the Fourier "
            "plane; put a second lens before it"
        )
    x, y = (span.scaled(abs(light.beam.total[0])) for span in light.film.amplitude.picture.box)
    return Reading(light, Grid.tiling((x, y), (1, 1)), is_inverted(light))


def default_window(light: Light, turned: bool = False) -> tuple[Pair, Pair]:
    """The centre, as stored, and the size."""
    centre, size = _picture_window(light, turned)
    beam, window = light.beam, list(map(Span.around, centre, size))
    shaped, alone = _shaped_beam(light)
    blur, turn = _SEEING_SHOWN * _seeing(light), -1 if turned else 1
    if not (shaped or blur):
        return centre, size
    for axis, stop in enumerate(beam.stop):
        if light.in_fourier_plane and stop.bounded:
            continue
        if shaped:
            own = shaped[axis].moved(beam.shift[axis]).scaled(turn)
            window[axis] = own if alone else own | window[axis]
        window[axis] = Span.around(window[axis].centre, max(window[axis].width, blur))
    x, y = window
    return (x.centre, y.centre), (x.width, y.width)


def _shaped_beam(light: Light) -> tuple[Box | None, bool]:
    """The square that holds such a beam here, about the chief ray; and whether it is all there is
    to show. A picture's image is shown as it is, and other masks widen a spectrum.
    """
    masks = [element.mask for element in light.elements if isinstance(element, MaskElement)]
    framed, (a, b, _, _) = light.film.amplitude.picture.framed, light.beam.total
    if not masks or not isinstance(masks[0], Profile) or (framed and not light.in_fourier_plane):
        return None, False
    x, y = masks[0].box(0 if framed else a, b, SHOWN)
    return (x | y, x | y), not (framed or (light.in_fourier_plane and masks[1:]))


def _seeing(light: Light) -> float:
    """The width of the blur that turbulence has made here. Layers add as its 5/3 power."""
    (a, b, _, _), total = light.beam.total, 0.0
    beams = itertools.accumulate(light.modelled, Beam.after, initial=light.start)
    for element, there in zip(light.modelled, beams, strict=False):
        if isinstance(element, MaskElement) and isinstance(element.mask, PhaseScreen):
            lever = b * there.total[0] - a * there.total[1]
            total += abs(lever * element.mask.seeing) ** (5 / 3)
    return float(total**0.6)


def _picture_window(light: Light, turned: bool) -> tuple[Pair, Pair]:
    """That of the picture or the field, of its spectrum, or of a stop there."""
    beam, sheet, blur = light.beam, light.film.amplitude, light.blur
    picture, (a, b, _, _), (x, y) = sheet.picture, beam.total, beam.shift
    field = own_samples(light.elements[0]) if light.elements and not picture.framed else None
    grid = field.grid if field and not field.periodic else picture.grid
    extent = [span.width for span in grid.box] if field else picture.size
    if field:
        x, y = x + a * grid.box[0].centre, y + a * grid.box[1].centre
    if not light.in_fourier_plane:
        turn = -1 if turned else 1
        return (turn * x, turn * y), (extent[0] * abs(a) + blur, extent[1] * abs(a) + blur)
    region = light.region
    opening = min(span.width for span in region)
    sampled = any(isinstance(getattr(e, "mask", None), Samples) for e in light.elements)
    narrowed = not picture.framed and (beam.width < min(extent) or not sampled)
    opening = min(opening, beam.width) if narrowed else opening
    bands = [_ORDERS_SHOWN / sheet.screen.period if sheet.screen else 0.0] * 2
    for axis, pixel in enumerate(grid):
        if a or narrowed or region[axis].width < extent[axis]:
            bands[axis] = max(bands[axis], _LOBES_SHOWN / max(opening, 1e-12))
        bands[axis] = bands[axis] or 1 / pixel.pitch
    centre, size = (
        [x, y],
        [abs(b) * band + abs(a) * s + blur for band, s in zip(bands, extent, strict=True)],
    )
    for axis, stop in enumerate(beam.stop):
        if stop.bounded and stop.width > 0:
            centre[axis] += stop.centre
            size[axis] = 1.125 * stop.width
    return (centre[0], centre[1]), (size[0], size[1])
