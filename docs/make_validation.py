"""Runs every check, and rewrites the tables of validation.md that follow a comment.

The comment names modules of checks, or one of the tables `counts`, `unsimulated`, `quoted` and
`refuted`. The reasons in the last are written by hand, and kept.
"""

import re
from pathlib import Path

import optisim
from optisim._validation.check import by_kind
from optisim._validation.suite import MODULES

PAGE = Path(__file__).parent / "explanation" / "validation.md"
TABLE = re.compile(r"^<!-- (.+) -->\n\n(?:\|.*\n)*", re.MULTILINE)


def brief(text):
    return re.sub(r"e-0", "e-", text)


def error(check):
    return brief(f"{check.error:.1e}" if 0 < check.error < 0.1 else f"{check.error:.2g}")


def errors(checks):
    rows = [
        (c.name, error(c), "must exceed " * c.refuted + brief(f"{c.tolerance:.3g}")) for c in checks
    ]
    return [("Check", "Error", "Tolerance"), *rows]


def rewritten(page, checks):
    homes = {case.name: m.__name__.rpartition(".")[2] for m in MODULES for case in m.cases()}
    kinds = by_kind(checks)

    def rows(name, old):
        if name == "counts":
            yield "Checks", "Confirm a formula", "Refute one"
            for word, some in zip(("With", "Without"), kinds.values(), strict=True):
                refuted = sum(check.refuted for check in some)
                yield f"{word} simulation", len(some) - refuted, refuted
        elif name == "unsimulated":
            yield from errors(kinds[name])
        elif name == "quoted":
            yield "Check", "Number", "The paper", "Ours"
            for check in checks:
                for row, (label, paper, ours) in enumerate(check._curves.quotes()):
                    yield "" if row else check.name, label, f"{paper:g}", f"{ours:.4g}"
        elif name == "refuted":
            why = dict(re.findall(r"^\| (.+?) \| .+? \| (.*) \|$", old, re.MULTILINE))
            yield "Check", "Error", "Why"
            yield from ((c.name, error(c), why.get(c.name, "")) for c in checks if c.refuted)
        else:
            confirmed = (check for check in kinds["simulated"] if not check.refuted)
            yield from errors(check for check in confirmed if homes[check.name] in name.split())

    def table(found):
        heading, *lines = rows(found[1], found[0])
        text = [f"| {' | '.join(map(str, line))} |\n" for line in (heading, *lines)]
        return "".join(
            [f"<!-- {found[1]} -->\n\n", text[0], "|---" * len(heading), "|\n", *text[1:]]
        )

    page = TABLE.sub(table, page)
    if missing := {homes[check.name] for check in checks if f"| {check.name} |" not in page}:
        raise SystemExit(f"{PAGE.name} has no table for {', '.join(missing)}; add it to a comment")
    return page


if __name__ == "__main__":
    found = optisim.validate()
    if failed := [check.name for check in found if not check]:
        raise SystemExit(f"mend these first: {'; '.join(failed)}")
    PAGE.write_text(rewritten(PAGE.read_text(), found))
