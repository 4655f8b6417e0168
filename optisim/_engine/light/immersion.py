"""The space behind an objective, where no ray matrix holds.

Each place of the pupil is one plane wave there. So free space is a phase in the pupil, which is
exact at any distance and in any medium, and adds no element to a bench.
"""

from collections.abc import Sequence
from dataclasses import replace

from optisim._core.errors import InputError
from optisim._engine.light.elements import Element, MaskElement, RayMatrix
from optisim._engine.masks.aplanat import Aplanat

Bench = tuple[Element, ...]


def aplanat_among(bench: Bench) -> Aplanat | None:
    """The pupil of an objective whose lens has been passed."""
    masks = (element.mask for element in bench[:-1] if isinstance(element, MaskElement))
    return next((mask for mask in masks if isinstance(mask, Aplanat)), None)


def check_behind(element: Element) -> None:
    """Refuse what cannot follow an objective."""
    if isinstance(element, MaskElement):
        if not element.mask.linear:
            raise InputError(
                "it responds to scalar light, and an objective's focus has three components; put "
                "it before the objective"
            )
    elif element.kind != "free_space":
        raise InputError(
            "it is paraxial, and the light behind an objective is not; put it before the objective"
        )
    elif element.method not in ("auto", "angular_spectrum"):
        raise InputError("method: free space behind an objective is always exact; remove the key")


def defocused(benches: Sequence[Bench], distance: float) -> list[Bench]:
    """Further along the axis. Benches that shared a pupil still do."""
    moved: dict[Aplanat, MaskElement] = {}
    found = []
    for *before, pupil, last in benches:
        if not isinstance(last, RayMatrix):
            raise InputError(
                f"'{last.label}' stands in an objective's focus, and the light that it scatters "
                "there is not followed; put the detector right behind it, or put it before the "
                "objective"
            )
        assert isinstance(pupil, MaskElement) and isinstance(pupil.mask, Aplanat)
        further = replace(pupil.mask, defocus=pupil.mask.defocus + distance)
        found.append((*before, moved.setdefault(further, replace(pupil, mask=further)), last))
    return found
