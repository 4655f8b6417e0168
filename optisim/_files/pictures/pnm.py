"""Netpbm's PBM, PGM and PPM, plain and raw."""

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from optisim._files.pictures.decoded import Decoded, check_size, damaged, from_array

SIGNATURE = re.compile(rb"P[1-6][\s#]")


def read_pnm(path: Path) -> Decoded:
    with path.open("rb") as file:
        kind = int(file.read(2)[1:])
        columns, rows = _number(file), _number(file)
        check_size(rows, columns)
        bitmap = kind in (1, 4)
        white = 1 if bitmap else _number(file)
        if not 0 < white < 65536:
            raise damaged(f"its maximum value is {white}, not 1 to 65535")
        shape = (rows, columns, 3 if kind in (3, 6) else 1)
        dtype = np.dtype("u1" if white < 256 else "u2")
        count = rows * ((columns + 7) // 8 if kind == 4 else columns * shape[2])
        if path.stat().st_size - file.tell() < count:
            raise damaged("it is cut short")
        if kind > 3:
            values = np.fromfile(file, dtype.newbyteorder(">"), count)
            more = SIGNATURE.match(file.read(16).lstrip()) is not None
        else:
            text, _, rest = re.sub(rb"#[^\r\n]*", b"", file.read()).partition(b"P")
            more = bool(rest)
            if text.translate(None, b"0123456789 \t\r\n\v\f"):
                raise damaged("it has other things than whole numbers among its values")
            if bitmap:
                values = np.frombuffer(b"".join(text.split()), np.uint8) - ord("0")
            else:
                values = np.fromstring(text.strip(), np.int64, sep=" ")
    if values.size != count:
        raise damaged(f"it has {values.size} values in place of {count}")
    if kind == 4:
        values = np.unpackbits(values.reshape(rows, -1), axis=1, count=columns)
    if values.max(initial=0) > white:
        raise damaged(f"it has values above its maximum of {white}")
    values = values.astype(dtype, copy=False).reshape(shape)
    picture = from_array(1 - values if bitmap else values, white)
    if more:
        return picture.with_caveat("it has several pictures, and the first is taken")
    return picture


def _number(file: BinaryIO) -> int:
    """The next of the header, and the one white space after it."""
    digits = b""
    while len(digits) < 20:
        character = file.read(1)
        if character == b"#":
            while character not in b"\r\n":
                character = file.read(1)
        if character.isdigit():
            digits += character
        elif not character.isspace():
            break
        elif digits:
            return int(digits)
    raise damaged("its header is damaged")
