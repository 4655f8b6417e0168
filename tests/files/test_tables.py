import numpy as np
import pytest

from optisim import InputError
from optisim._screens.cell import Cell, read_cell, write_cell

CLEAN = "width,density\n0.25,0.125\n0.75,inf\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        b"width,density\n%,-\n25,0.125\n75,inf",
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        "Trame à lignes\n\nDensity , WIDTH\n\n0.125, 25%\nInf, 75 %\n,\n".encode("cp1252"),
        b'# a remark\nwidth (%),density\n"25","0.125"\n75,inf',
    ],
)
def test_a_cell_reads_the_same_however_it_is_saved(tmp_path, content):
    (path := tmp_path / "cell.csv").write_bytes(content)
    assert read_cell(path) == Cell([0.125, np.inf], [0.25, 0.75])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("width,density\n0.001,\n0.5,1\n0.5,2\n", "line 2.*empty"),
        ("width,density\n0.5,1\n#DIV/0!,1\n0.5,2\n", "line 3, column 'width'"),
        ("width,density\n#N/A,1\n1,2\n", "line 2, column 'width'"),
        ("width,density\nn/a,1\n0.5,2\n", "line 2, column 'width'"),
        ("width,dens\n1,1\n", "no column 'density'"),
        ("width,density\n0.5,1\n0.4,2\n", "sum to 0.9"),
        ("width,density\n0.5,1\n0.5,dark\n", "line 3, column 'density'"),
        ("width,density\n0,5,1\n0,5,2\n", "decimal commas"),
        ("width;density\n1;1,250\n", "thousands"),
        ("width,density\n0.5,1\n0.5,-2\n", "density -2"),
    ],
)
def test_bad_cells(tmp_path, text, cause):
    (path := tmp_path / "cell.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_cell(path)


def test_a_written_cell_reads_back(tmp_path):
    cell = Cell([1 / 3, np.inf, 0], [0.5, 0.125, 0.375])
    write_cell(tmp_path / "cell.csv", cell)
    assert read_cell(tmp_path / "cell.csv") == cell
