"""Faults that the checks of `_validation.objective` must notice."""

from validation.faults import Break, keys, table, times

import optisim as o
from optisim._stages.optics import objective


def _with(factor, *orders):
    def change(matrices):
        return {order: m * (factor if order in orders else 1) for order, m in matrices.items()}

    return table(objective, "MATRICES", change)


BREAKS = [
    Break("an objective's axial field points backwards", _with(-1, 1, -1), "objective: "),
    Break("an objective does not depolarize", _with(0.9, 2, -2), "objective: "),
    Break("oil is taken for glass", keys(o.Objective, index=times(1.01)), "objective: *in oil"),
]
