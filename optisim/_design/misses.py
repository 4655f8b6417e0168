"""Says where a cell misses its target, and why."""

import numpy as np

from optisim._design.problem import MET, Draft, Problem, Score
from optisim._design.synthesis import least_order


def misses(problem: Problem, draft: Draft, score: Score, method: str) -> tuple[str, ...]:
    if score.error <= MET:
        return ()
    samples, response, wishes = problem.fine, problem.response, problem.wishes
    wrong = np.abs(score.misses) > max(score.error, 0.3 * np.abs(score.misses).max())
    bounds = np.flatnonzero(np.diff(wrong, prepend=False, append=False)).reshape(-1, 2)
    harm = [score.misses[a:b] ** 2 @ samples.weights[a:b] for a, b in bounds]
    places = [
        f"from input {10 ** samples.edges[a]:.4g} to {10 ** samples.edges[b]:.4g} it is up to "
        f"{np.abs(score.misses[a:b]).max():.0%} "
        f"too {'bright' if score.misses[a:b].sum() > 0 else 'dark'}"
        for a, b in bounds[np.sort(np.argsort(harm)[-3:])]
    ]
    floor = min(abs(response.unexposed), abs(response.exposed)) ** 2
    if np.iscomplexobj(response.exposed):
        floor = abs(response.unexposed + response.exposed) ** 2 / 4
    limits = (
        (
            not response.sharp and method in ("monotonic", "vector"),
            f"the {method} method assumes ideal film (use the method best)",
        ),
        (
            not response.sharp,
            f"the film takes {response.end - response.onset:.2g} decade(s) of exposure to "
            "develop fully, which rounds off jumps, corners and steep slopes "
            "(raise gamma, or use two films)",
        ),
        (
            draft.order == 0 and floor / score.brightness > samples.values.min() + MET,
            f"order 0 of this film cannot be darker than {floor:.2g} (raise d_sat, or use order 1)",
        ),
        (
            draft.order == 0 and least_order(samples.values, response.rises) > 0,
            "order 0 cannot follow every turn of the curve (use order 1)",
        ),
        (wishes.bars and draft.bars >= wishes.bars - 1, f"{wishes.bars} bars are few (allow more)"),
        (
            wishes.max_density
            and wishes.max_density < np.ptp(problem.span) + response.end - response.onset,
            f"densities up to {wishes.max_density} do not span the inputs (allow more)",
        ),
        (
            wishes.density_step,
            f"steps of {wishes.density_step} in density are coarse (allow finer)",
        ),
    )
    reasons = [reason for holds, reason in limits if holds] or [
        "the curve has too much fine detail"
    ]
    return (
        f"the best cell misses the target by {score.error:.1%} RMS of its peak: "
        f"{'; '.join(places) or 'it is off everywhere'}. The cause: {'; '.join(reasons)}",
    )
