"""Compiled kernels, cached on disk. A damaged or unwritable cache costs a compilation."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any

from optisim._core.cache import cache_folder

_lock = threading.Lock()


class Kernel:
    """Decorates a function that numba compiles at its first call. It runs without the GIL."""

    _counts_references = True

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Any = None
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            with _lock:
                self._compiled = self._compiled or self._dispatcher()
        return self._compiled(*arguments)

    def _dispatcher(self) -> Any:
        import numba
        from numba.core import caching, config
        from numba.core.runtime import rtsys

        class Forgiving(caching.FunctionCache):
            def load_overload(self, sig: Any, target_context: Any) -> Any:
                try:
                    # numba would first import all that it needs to compile, and SciPy with it.
                    rtsys.initialize(target_context)
                    return self._load_overload(sig, target_context)
                except Exception:  # unpickling a damaged file can raise anything
                    with contextlib.suppress(OSError):
                        self.flush()
                    return None

            def save_overload(self, sig: Any, data: Any) -> None:
                with contextlib.suppress(Exception):
                    super().save_overload(sig, data)

        jit: Any = numba.njit(
            nogil=True,
            error_model="numpy",
            fastmath={"contract", "reassoc"},
            _nrt=self._counts_references,
        )
        dispatcher = jit(self._function)
        settings: Any = config
        usual, settings.CACHE_DIR = settings.CACHE_DIR, str(cache_folder() / "kernels")
        try:
            with contextlib.suppress(RuntimeError, OSError):  # no folder can be written
                dispatcher._cache = Forgiving(self._function)
        finally:
            settings.CACHE_DIR = usual
        return dispatcher


class BareKernel(Kernel):
    """A kernel that allocates nothing, and so need not count references in its inner loops."""

    _counts_references = False
