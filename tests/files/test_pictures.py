import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from optisim._files.pictures import read_picture

VALUES = np.random.default_rng(0).integers(0, 65536, (5, 7, 3)).astype(np.uint16)


def fractions(path):
    picture = read_picture(path)
    return picture.values / picture.white


def test_sixteen_bit_colour_keeps_its_depth(tmp_path):
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(VALUES))
    tifffile.imwrite(tmp_path / "a.tif", VALUES, photometric="rgb", compression="lzw")
    for name in ("a.png", "a.tif"):
        np.testing.assert_array_equal(fractions(tmp_path / name), VALUES / 65535)


@pytest.mark.parametrize("values", [VALUES[..., 0], VALUES[..., 0] > 30000])
def test_min_is_white(tmp_path, values):
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="miniswhite")
    white = 1 if values.dtype == bool else 65535
    np.testing.assert_allclose(fractions(tmp_path / "a.tif"), 1 - values / white, atol=1e-12)


def test_a_jpeg_is_turned_upright(tmp_path):
    stored = Image.fromarray(np.repeat([[0, 255]], 8, axis=1).repeat(8, axis=0).astype(np.uint8))
    exif = Image.Exif()
    exif[0x0112] = 6
    stored.save(tmp_path / "a.jpg", exif=exif)
    np.testing.assert_allclose(fractions(tmp_path / "a.jpg")[[0, -1], 0], [0, 1], atol=0.02)
