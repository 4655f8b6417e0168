"""The planes of a `through_focus`, each as a bench of its own."""

import numpy as np

from proof.units import si


def is_stack(bench):
    return bench["stage"][-1]["type"] == "through_focus"


def planes_of(bench):
    *stages, stack = bench["stage"]
    detector = {
        key: stack[key] for key in ("pixels", "width", "height", "position") if key in stack
    }
    if section := stack.get("section"):
        count, width = stack["pixels"], si(stack["width"])
        detector["pixels"] = [1, count] if section == "xz" else [count, 1]
        detector["width"] = f"{width if section == 'xz' else width / count} m"
    detector |= {"type": "detector", "upright": False}
    return [
        bench | {"stage": [*stages, {"type": "propagate", "distance": f"{z} m"}, detector]}
        for z in np.linspace(*map(si, stack["z"]), stack["planes"])
    ]
