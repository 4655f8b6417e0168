"""The bases of a user's own stages, and the loading of the modules that define them."""

import hashlib
import importlib
import importlib.util
import math
import os
import re
import sys
import traceback
from dataclasses import replace
from numbers import Number, Real
from pathlib import Path
from typing import Any

import numpy as np
import pydantic

import optisim._stages.builtin  # noqa: F401
from optisim._core.errors import InputError, located
from optisim._core.grid import Array, Box, Span
from optisim._core.model import existing_file
from optisim._core.stage import Stage
from optisim._engine.film.sheets import Exposure, Transparency
from optisim._engine.light.light import Light
from optisim._engine.masks.plates import Plate, Responding, detail_of
from optisim._engine.masks.shapes import Rectangle
from optisim._stages.optics.detector import default_window

_PROBES = np.logspace(-6, 9, 1501)


def _described(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)[1:]
    own = [frame for frame in frames if not re.search("importlib|site-packages", frame.filename)]
    place = f" at line {own[-1].lineno} of {own[-1].filename}" if own else ""
    return f"{type(error).__name__}{place}: {error}"


class _Custom(Stage):
    model_config = pydantic.ConfigDict(validate_default=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if cls.__module__ == __name__:
            return
        if "type" in cls.model_fields:
            raise InputError(f'{cls.__name__}: type is no key; write type = "..." unannotated')
        if "type" not in vars(cls):
            cls.type = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower().strip("_")
        super().__pydantic_init_subclass__(**kwargs)

    @pydantic.field_validator("*")
    @classmethod
    def _found(cls, value: Any) -> Any:
        """A key that is a Path names a file, as those of the built-in stages do."""
        return existing_file(value) if isinstance(value, Path) else value

    def _fault(self, label: str, method: str, what: str) -> InputError:
        return InputError(f"stage '{label}': {type(self).__name__}.{method} {what}")

    def _call(self, label: str, method: str, *arguments: Any) -> Any:
        try:
            with np.errstate(all="ignore"):
                return getattr(self, method)(*arguments)
        except MemoryError:
            raise
        except NotImplementedError:
            raise self._fault(label, method, "is missing; define that method") from None
        except Exception as error:
            raise self._fault(label, method, f"raised {_described(error)}; correct it") from error

    def _numbers(self, label: str, method: str, *arguments: Any) -> Array:
        """What a method returns for arrays of one shape, of which it gets copies."""
        shape = arguments[0].shape
        own = (np.array(a, float) if isinstance(a, np.ndarray) else a for a in arguments)
        returned = self._call(label, method, *own)
        values = np.asarray(
            returned if isinstance(returned, np.ndarray | np.generic | Number) else None
        )
        if values.dtype.kind not in "biufc" or values.shape not in ((), shape):
            found = f"the shape {values.shape}" if values.ndim else type(returned).__name__
            raise self._fault(
                label, method, f"returns {found}; return an array of numbers of the shape {shape}"
            )
        values = np.broadcast_to(values, shape).astype(np.result_type(values, float))
        if (bad := np.isnan(values)).any():
            at = ", ".join(f"{np.broadcast_to(a, shape)[bad][0]:g}" for a in arguments)
            raise self._fault(label, method, f"returns NaN for ({at}); define it there")
        return values


class Element(_Custom):
    """The base of a user's thin optical element, which multiplies the field point by point.

    Annotated attributes become its keys. Define `transmittance`, `response`, or both.
    """

    _accepts = (Light,)

    def transmittance(self, x: Array, y: Array, wavelength: float) -> Any:
        """The complex amplitude transmittance at x and y, in metres from the axis."""
        raise NotImplementedError

    def response(self, intensity: Array) -> Any:
        """A further amplitude transmittance, which depends on the intensity that arrives."""
        raise NotImplementedError

    def finest_detail(self) -> float | None:
        """The shortest period or smallest feature in metres. By default it is measured."""
        return None

    def extent(self) -> float | None:
        """The side in metres of a square about the axis, outside which it is opaque."""
        return None

    def _length(self, label: str, method: str) -> float | None:
        value = self._call(label, method)
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise self._fault(
                label, method, f"returns {value!r}; return a positive length in metres"
            )
        return None if value is None else float(value)

    def _factor(self, label: str, method: str, *arguments: Any) -> Array:
        values = self._numbers(label, method, *arguments)
        if not np.isfinite(values).all():
            raise self._fault(label, method, "returns an infinite value; keep it finite")
        return values

    def _apply(self, plane: Light, label: str) -> Light:
        extent, detail = (self._length(label, name) for name in ("extent", "finest_detail"))
        responds = type(self).response is not Element.response
        if responds and len(plane.waves) > 1:
            raise self._fault(
                label,
                "response",
                "needs coherent light, as a lamp's waves pass one by one; use a laser",
            )
        if responds and plane.divided:
            raise self._fault(
                label,
                "response",
                "needs one wave, and this light is a sum of several; `trace` the light to it, "
                "and multiply the field yourself",
            )
        # Beyond its extent it goes on as it ends, so that the frame alone draws that edge.
        half, lit = (extent or math.inf) / 2 * (1 - 1e-9), _lit(plane)
        x, y = (span & Span(-half, half) for span in lit)
        lit = (x, y) if min(x.width, y.width) > 0 else lit

        def transmittance(x: Array, y: Array, wavelength: float) -> Array:
            x, y = np.broadcast_arrays(np.clip(x, -half, half), np.clip(y, -half, half))
            return self._factor(label, "transmittance", x, y, wavelength)

        if responds:
            gain = plane.gain

            def response(intensity: Array) -> Array:
                return self._factor(label, "response", gain * intensity)

            plane = plane.masked(Responding(response, (2 / lit[0].width, 2 / lit[1].width)), label)
        if extent:
            plane = plane.masked(Rectangle(extent, extent), label)
        if responds and type(self).transmittance is Element.transmittance:
            return plane
        plate = Plate(transmittance, plane.wavelength, (1 / (detail or math.inf),) * 2)
        return plane.masked(
            plate if detail else replace(plate, detail=detail_of(plate, lit)), label
        )


def _lit(light: Light) -> Box:
    """Roughly where the light is: within a stop in its plane, or in a detector's default window."""
    centre, size = default_window(light)
    x, y = (
        stop.moved(shift) if stop.bounded and stop.width > 0 else Span.around(*window)
        for stop, shift, *window in zip(
            light.beam.stop, light.beam.shift, centre, size, strict=True
        )
    )
    return x, y


class Developer(_Custom):
    """The base of a user's film, which turns exposure into density point by point.

    Annotated attributes become its keys. Define `density`.
    """

    _accepts = (Exposure,)

    def density(self, exposure: Array) -> Any:
        """The optical density, from 0 to inf, at each exposure. An exposure may be 0."""
        raise NotImplementedError

    def _apply(self, plane: Exposure, label: str) -> Transparency:
        def develop(exposure: Array) -> Array:
            values = self._numbers(label, "density", np.asarray(exposure))
            if np.iscomplexobj(values) or (values < 0).any():
                raise self._fault(
                    label, "density", "returns a negative or complex value; clip it at 0"
                )
            return values

        # Tables outlive a run, and the code may read variables that have changed since.
        with np.errstate(all="ignore"):
            try:
                curve: object = np.asarray(self.density(_PROBES.copy()), float).tobytes()
            except Exception:  # reported if it happens at an exposure that the film receives
                curve = object()
        key = (type(self), repr(self), curve)
        return Transparency.absorbing(plane.exposure.then(develop, key))


def load_plugin(name: str) -> None:
    """Run a Python file, or import a module, so that its stages are known."""
    with located(f"--plugin {name}"):
        is_file = name.endswith(".py") or os.sep in name
        path = existing_file(name) if is_file else None
        try:
            if path is None:
                importlib.import_module(name)
                return
            module = f"_plugin_{path.stem}_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
            spec = importlib.util.spec_from_file_location(module, path)
            if spec is None or spec.loader is None:
                raise InputError("this is no Python file; give one that ends in .py")
            sys.modules[module] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[module])
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"it cannot be loaded ({_described(error)}); give a working .py file, or the "
                "name of an installed module"
            ) from error
