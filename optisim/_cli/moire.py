"""`optisim moire`."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from optisim._cli.console import print_json, warn
from optisim._core.errors import InputError
from optisim._screening.analysis import aliasing, better_screen, evenness, moire_warning
from optisim._screening.dgp import Dgp
from optisim._screening.lut import Lut
from optisim._screening.methods import check_grid, make_screener
from optisim._screening.plate import SOLID, Plate, bands, screen_vectors
from optisim.theory import _digital


def main(arguments: Namespace) -> None:
    for flag in ("dpi", "lpi"):
        if not 0 < (value := getattr(arguments, flag)) < math.inf:
            raise InputError(f"--{flag} {value:g}: it is out of range; give a positive number")
    facts = _facts(arguments.method, arguments.dpi, arguments.lpi, arguments.angle, arguments.dot)
    if arguments.json:
        print_json(facts)
    else:
        for label, text in _lines(facts):
            print(f"{label:<15}{text}")
    if facts["warning"]:
        warn(facts["warning"])


def _facts(method: str, dpi: float, lpi: float, degrees: float, dot: str) -> dict[str, Any]:
    period, angle = dpi / lpi, math.radians(degrees)
    check_grid(period, angle)
    # Highlight and shadow over enough cells for a DGP screen to meet its shapes.
    plate = Plate(np.array([[0, SOLID]], np.uint16), (min(round(128 * period), 4096),) * 2)
    screener = make_screener(plate, method, period, angle, dot=dot)
    ripple, tone = evenness(method, period, angle, dot)
    better = better_screen(method, period, angle, dpi, dot)
    facts: dict[str, Any] = dict.fromkeys(
        ("lpi", "angle", "period", "predicted", "quasi_periods", "quasi_vectors", "shapes", "table")
    )
    facts = {"method": method, "dpi": dpi, **facts, "ripple": ripple, "tone_error": tone}
    facts["warning"] = moire_warning(method, period, angle, dpi, dot)
    facts["better"] = better and {"lpi": better[0], "angle": better[1]}
    if screener.period is None or screener.angle is None:
        return facts

    period, angle = screener.period, screener.angle
    facts |= {"lpi": round(dpi / period, 9), "angle": round(math.degrees(angle), 9)}
    facts["period"] = period
    if method == "threshold":
        predicted = aliasing(period, angle, dot)
        facts["predicted"] = {"ripple": predicted.ripple, "beat": predicted.beat}
    # Of a cell's two sides and two diagonals, the one that runs most nearly along the rows.
    eighths = round(angle / (math.pi / 4))
    step = period * math.sqrt(1 + eighths % 2) * math.cos(angle - eighths * math.pi / 4)
    facts["quasi_periods"] = {
        "step": step,
        "convergents": [{"steps": n, "pels": x} for n, x in _digital.quasi_periods(step)],
    }
    facts["quasi_vectors"] = [
        {"s": s, "t": t, "x": x} for s, t, x in _digital.quasi_vectors(period, angle)
    ]
    a, b = screen_vectors(period, angle)
    small = period / 2 <= _digital.LARGEST_SQUARE
    facts["shapes"] = {
        "triangle": _digital.corner_shapes([0 * a, (a - b) / 2, (a + b) / 2]),
        "corners": _digital.corner_shapes([0 * a, a, a + b, b]),
        "quarter": _digital.square_shapes(max(period / 2, 2), angle) if small else None,
    }
    if isinstance(screener, Lut):
        facts["table"] = {"cells": 1, "bytes": screener.nbytes}
    elif isinstance(screener, Dgp):
        facts["table"] = _table(screener, plate)
    return facts


def _table(screener: Dgp, plate: Plate) -> dict[str, Any]:
    for _ in bands(screener, plate.shape):
        pass
    shapes, lines = screener.shapes, _digital.mask_lines(screener.period, screener.angle)
    shifted, indirect = _digital.table_bytes(lines, int(shapes.tables.sizes[:, :4].max()))
    return {
        "cells": shapes.count,
        "bytes": shapes.nbytes,
        "shifted_bytes": shifted,
        "indirect_bytes": indirect,
        "lines_per_pel": 4 * lines / screener.period**2,
    }


def _lines(facts: dict[str, Any]) -> list[tuple[str, str]]:
    measured = [("ripple", f"{facts['ripple']:.5f}"), ("tone error", f"{facts['tone_error']:.5f}")]
    if facts["period"] is None:
        return [("screen", "fm: no ruling and no angle"), *measured]
    made = f"{facts['lpi']:.5g} lpi at {facts['angle']:.4g}°, {facts['period']:.5g} pels a cell"
    lines = [("screen", f"{facts['method']}: {made}"), *measured]
    if (predicted := facts["predicted"]) and (beat := predicted["beat"]):
        size = f"{beat:.0f} pels ({25.4 * beat / facts['dpi']:.3g} mm)"
        lines += [("predicted", f"ripple {predicted['ripple']:.5f}, strongest at {size}")]
    periods, shapes, table = facts["quasi_periods"], facts["shapes"], facts["table"]
    fractions = ", ".join(f"{each['pels']}/{each['steps']}" for each in periods["convergents"])
    vectors = ", ".join("({s}, {t}) at {x:.3f}".format(**each) for each in facts["quasi_vectors"])
    counts = f"{shapes['triangle']} of a triangle, {shapes['corners']} of a cell's corners"
    if shapes["quarter"]:
        counts += f", {shapes['quarter']} of a square quarter cell"
    lines += [
        ("quasi-periods", f"{periods['step']:.4f} pels a step: {fractions}"),
        ("quasi-vectors", vectors),
        ("shapes", counts),
    ]
    if table:
        cells = f"{table['cells']} digital cell{'s' * (table['cells'] > 1)}"
        lines += [("table", f"{table['bytes'] / 1e3:.0f} kB for {cells}")]
    if table and "lines_per_pel" in table:
        sizes = "{:.0f} kB shifted, {:.0f} kB indirect".format(
            table["shifted_bytes"] / 1e3, table["indirect_bytes"] / 1e3
        )
        lines += [("paper's table", f"{sizes}, {table['lines_per_pel']:.3f} mask lines a pel")]
    return lines
