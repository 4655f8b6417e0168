"""The streams of the JPEG family, alone or within another file: their size, and their wholeness."""

import struct
from collections.abc import Callable

import numpy as np

from optisim._core.grid import Array
from optisim._files.pictures.decoded import check_size, damaged

J2K = b"\xff\x4f\xff\x51"
JP2 = b"\0\0\0\x0cjP  "
FILLER = bytes(range(37, 250, 3))

_HUFFMAN = (0xC0, 0xC1, 0xC2, 0xC3)
_FRAMES = (*_HUFFMAN, 0xC9, 0xCA, 0xCB, 0xF7)
_SCAN = 0xDA


def whole_jpeg(stream: bytes, decode: Callable[[bytes], Array]) -> Array:
    """Decode JPEG or JPEG-LS, and refuse it if its data end before its pixels do.

    Decoders fill in what is missing without a word. Bytes put after the data change the picture
    only if some were missing.
    """
    place, frame = 2, 0
    while (marker := stream[place : place + 2]) != bytes([0xFF, _SCAN]):
        if len(marker) < 2:
            raise damaged("it is cut short")
        if marker[0] != 0xFF or marker[1] in (0, 0xFF):
            place += 1
            continue
        if marker[1] in _FRAMES:
            frame = marker[1]
            check_size(*struct.unpack_from(">HH", stream, place + 5))
        place += 2 + int.from_bytes(stream[place + 2 : place + 4])
    end = stream.find(b"\xff\xd9", place)
    if end < 0:
        raise damaged("it is cut short")
    values = decode(stream)
    if frame in _HUFFMAN:
        padded = stream[:end].rstrip(b"\xff") + FILLER + stream[end:]
        if not np.array_equal(values, decode(padded)):
            raise damaged("part of its data is missing")
    return values


def decode_jpeg_2000(stream: bytes) -> tuple[Array, int]:
    """The values, and their number of bits."""
    import imagecodecs

    start = stream.index(J2K)
    right, bottom, left, top = struct.unpack_from(">4I", stream, start + 8)
    check_size(bottom - top, right - left)
    channels, depth = struct.unpack_from(">HB", stream, start + 40)
    if channels > 4:
        raise damaged(f"it has {channels} channels")
    if b"\xff\xd9" not in stream[start:]:
        raise damaged("it is cut short")
    return imagecodecs.jpeg2k_decode(stream), (depth & 0x7F) + 1
