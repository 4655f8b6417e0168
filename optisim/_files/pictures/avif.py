"""AVIF. Pillow would cut 10 and 12 bits to 8, so libavif decodes it."""

import struct

from optisim._files.pictures.code_points import tone_of_code_points
from optisim._files.pictures.decoded import Decoded, from_array
from optisim._files.pictures.tones import Tone

_UNSPECIFIED, _SRGB_PRIMARIES, _SRGB_CURVE = 2, 1, 13
_TWELVE_BITS = 0x20


def decode_avif(content: bytes) -> Decoded:
    """The first frame, before it is turned."""
    import imagecodecs

    values = imagecodecs.avif_decode(content, index=0)
    if values.itemsize == 1:
        return from_array(values)
    return from_array(values, 4095 if content[content.index(b"av1C") + 6] & _TWELVE_BITS else 1023)


def avif_tone(content: bytes, colour: bool) -> Tone | None:
    if (start := content.find(b"colrnclx")) < 0:
        return None
    primaries, curve = struct.unpack_from(">HH", content, start + 8)
    primaries = _SRGB_PRIMARIES if primaries == _UNSPECIFIED else primaries
    curve = _SRGB_CURVE if curve == _UNSPECIFIED else curve
    return tone_of_code_points("colour box", primaries, curve, colour)
