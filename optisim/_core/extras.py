"""Libraries that are installed only on request."""

import importlib
from typing import Any

from optisim._core.errors import InputError


def from_extra(module: str, extra: str, purpose: str) -> Any:
    """Import a module of one of optisim's extras, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs optisim[{extra}], which is not installed; run: {_command(extra)}"
        ) from None


def _command(extra: str) -> str:
    """It names the extra's libraries, since `optisim` on the package index is another project."""
    import importlib.metadata
    import shlex
    import sys

    wanted = []
    for requirement in importlib.metadata.requires("optisim") or ():
        library, _, marker = requirement.partition(";")
        if marker.replace('"', "'").strip() == f"extra == '{extra}'":
            wanted.append(f'"{library.strip()}"')
    python = f'"{sys.executable}"' if sys.platform == "win32" else shlex.quote(sys.executable)
    return f"{python} -m pip install {' '.join(wanted)}"
