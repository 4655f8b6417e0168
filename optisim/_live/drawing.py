"""The report's drawing of a bench, for the live page."""

from typing import Any

from optisim._core.errors import InputError
from optisim._core.stage import STAGES, YIELDING, is_built_in
from optisim._report.drawing import draw
from optisim._report.rendering import render
from optisim._report.stations import read_bench
from optisim._scenario.syntax import written

_COLUMNS = (3, 40)


def drawn(tables: dict[str, Any], columns: int) -> dict[str, str]:
    """The bench in rows of at most this many stations. It opens no file, and runs no stage."""
    own = {kind for kind in YIELDING if not is_built_in(STAGES[kind])}
    try:
        bench = read_bench(written(tables), own)
        drawing = draw(bench, min(max(int(columns), _COLUMNS[0]), _COLUMNS[1]), tight=True)
        return {"svg": render("live.html", drawing=drawing)}
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError("the bench cannot be drawn; correct the keys of its stages") from error
