"""All checks. A module of checks has a function `cases` that yields them, and is listed here."""

from optisim._core.errors import InputError
from optisim._core.progress import progress
from optisim._validation import (
    beams,
    darkroom,
    digital,
    elements,
    emulsion,
    examples,
    free_space,
    gradients,
    halftones,
    ideal_film,
    incoherent,
    interference,
    objective,
    paper,
    polarization,
    reflectance,
    separations,
    soft_film,
    syntheses,
    thin_elements,
    through_focus,
    tones,
)
from optisim._validation.check import Check

MODULES = (
    ideal_film,
    soft_film,
    examples,
    syntheses,
    darkroom,
    elements,
    emulsion,
    free_space,
    thin_elements,
    beams,
    through_focus,
    incoherent,
    polarization,
    objective,
    interference,
    gradients,
    tones,
    paper,
    halftones,
    separations,
    reflectance,
    digital,
)


def validate(only: str | None = None) -> list[Check]:
    """Check the simulation against every closed form, or those whose names contain `only`."""
    text = "" if only is None else str(only).casefold()
    cases = [case for module in MODULES for case in module.cases() if text in case.name.casefold()]
    if not cases:
        raise InputError(
            f"only: no check has '{only}' in its name; give a part of one, such as 'figure 4-7' "
            "or 'Liu'"
        )
    checks = []
    with progress("validating", len(cases)) as advance:
        for case in cases:
            checks.append(case.run())
            advance(1)
    return checks
