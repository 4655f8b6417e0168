"""From a bench as plain data to optisim's scenario and its run."""

import functools
import itertools
import json
import math
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

import optisim
from proof.elements import formula
from proof.stacks import is_stack
from proof.ways import is_polarized


class ProofElement(optisim.Element):
    form: str
    scale: optisim.Length
    strength: float
    angle: optisim.Angle = "0 deg"
    side: optisim.Length | None = None
    detail: optisim.Length | None = None

    def transmittance(self, x, y, wavelength):
        values = formula(self.form, x, y, self.scale, self.strength, self.angle)
        return values * (np.maximum(abs(x), abs(y)) < self.side / 2) if self.side else values

    def finest_detail(self):
        return self.detail

    def extent(self):
        return self.side


def _stages(tables, files, fresnel):
    for table in tables:
        keys = dict(table)
        for key, value in table.items():
            if isinstance(value, np.ndarray):
                keys[key] = next(files)
                np.save(keys[key], value)
        kind = keys.pop("type")
        fresnel &= kind != "objective"
        if kind in ("propagate", "through_focus") and fresnel:
            keys["method"] = "fresnel"
        if "arms" in keys:
            keys["arms"] = [list(_stages(arm, files, fresnel)) for arm in keys["arms"]]
        name = kind.title().replace("_", "")
        yield (ProofElement if kind == "own" else getattr(optisim, name))(**keys)


def scenario(bench, folder, tolerance=None):
    """Writes the arrays of the masks into `folder`.

    Below a tolerance of 1e-3 exact free space differs from the paraxial reference by more than
    may pass, so such a bench then asks for Fresnel's integral.
    """
    files = (Path(folder).resolve() / f"array_{index}.npy" for index in itertools.count())
    fresnel = bool(not bench.get("exact") and tolerance and tolerance < 1e-3)
    keys = {"sampling": optisim.Sampling(tolerance=tolerance)} if tolerance else {}
    keys |= {"input": optisim.Input(**bench["input"])} if bench["input"] else {}
    return optisim.Scenario(stage=list(_stages(bench["stage"], files, fresnel)), **keys)


def air(stage, x, y):
    """The delay [y, x] of a layer of turbulence, at the stage's own wavelength."""
    reach = 2 ** (math.ceil(2 * math.log2(max(np.abs(x).max(), np.abs(y).max(), 1e-6))) / 2)
    return _air(json.dumps(stage), reach)(y, x)


@functools.lru_cache(4)
def _air(text, reach, count=512):
    """A spline through the phase right behind the layer, for light so red that none wraps."""
    keys = {key: value for key, value in json.loads(text).items() if key != "type"}
    layer, places = optisim.Turbulence(**keys), np.linspace(-reach, reach, count)
    pitch, wavelength = f"{places[1] - places[0]:.17g} m", f"{1000 * layer.wavelength:.17g} m"
    plane = optisim.Field(np.ones((count, count), complex), pitch, wavelength)
    return RectBivariateSpline(places, places, 1000 * optisim.trace(plane, [layer]).phase[::-1])


def run(bench, tolerance=None):
    """The picture, its estimated error, the warnings and the seconds."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", optisim.BenchWarning)
        made, start = scenario(bench, folder, tolerance), time.perf_counter()
        result = optisim.run(made)
        seconds = time.perf_counter() - start
        estimate = result.record["channels"]["main"]["estimated_error"]
        picture = result.intensity()
        if is_polarized(bench) and not is_stack(bench):
            picture = [picture, *(result[f"main/s{index}"] for index in (1, 2, 3))]
        return np.array(picture, float), estimate, list(result.warnings), seconds


def trace(bench, x, y, tolerance=0.01):
    """The field at evenly spaced, rising x and y, by Fresnel's integral; and the warnings."""
    window = {"pixels": (y.size, x.size), "position": [f"{at.mean():.17g} m" for at in (x, y)]}
    for key, at in (("width", x), ("height", y)):
        window[key] = f"{(at[1] - at[0]) * at.size:.17g} m"
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", optisim.BenchWarning)
        made = scenario(bench, folder, 1e-4)
        source, *stages = [made.input] * bool(bench["input"]) + list(made.stage[:-1])
        found = optisim.trace(source, stages, tolerance=tolerance, **window)
    return found.values[..., ::-1, :], [str(warning.message) for warning in caught]
