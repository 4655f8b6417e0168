import numpy as np
import pytest
import tifffile
from PIL import Image

from optisim._files.bitmaps import writing_bitmap
from optisim._files.pictures import read_picture


@pytest.mark.parametrize("suffix", [".tif", ".pbm", ".png"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 4), (257, 3), (5, 1), (512, 64), (1100, 301)])
def test_other_readers_find_black_for_ink(tmp_path, suffix, shape):
    ink = np.random.default_rng(1).random(shape) < 0.3
    packed, path = np.packbits(ink, axis=1), tmp_path / f"plate{suffix}"
    with writing_bitmap(path, shape, 2438.4) as bitmap:
        for top in range(0, len(packed), 512):
            bitmap.add(band := packed[top : top + 512])
            band[:] = 0
        bitmap.finish()
    with Image.open(path) as image:
        assert image.mode == "1"
        assert np.array_equal(np.asarray(image), ~ink)
        assert suffix == ".pbm" or image.info["dpi"] == pytest.approx((2438.4, 2438.4))
    assert np.array_equal(read_picture(path).values == 0, ink)
    if suffix == ".tif":
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            assert (page.compression.name, page.photometric.name) == ("CCITTFAX4", "MINISWHITE")
            assert np.array_equal(page.asarray(), ink)
