"""What every job of a detector does, and the errors at which those that refine aim."""

from typing import Protocol

from optisim._core.grid import Array

SHARE = 0.55
"""Of the tolerance, for the sampling and again for a lamp's waves."""
KERNELS = 1e-5
"""The error of the filters themselves, which no level changes."""
_UNIFORM = (1.5e-3, 0.01)
"""For a transfer function: the error, and the intensity against which a dimmer one is judged."""


class Job(Protocol):
    """The work behind some detectors."""

    def check(self) -> None:
        """Refuse what is too big."""

    def plan(self) -> None:
        """Record the sampling and the memory."""

    def run(self) -> list[Array]: ...


def aim(tolerance: float, detailed: bool) -> tuple[float, float]:
    """The sampling's error, and the intensity against which a dimmer picture is judged."""
    target = SHARE * tolerance
    return (target, 1e-30) if detailed else (min(target, _UNIFORM[0]), _UNIFORM[1])
