"""`optisim validate`."""

import math
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from optisim._cli.console import print_json, wrote
from optisim._cli.flags import checked_output
from optisim._cli.validate_figures import draw_checks, verdict
from optisim._files.atomic import together
from optisim._validation.archive import write_checks
from optisim._validation.check import Check
from optisim._validation.suite import validate


def main(arguments: Namespace) -> int:
    output = None if arguments.output is None else checked_output(arguments.output, ".h5")
    checks = validate(arguments.only)
    confirmed = [check for check in checks if not check.refuted]
    refuted = [check for check in checks if check.refuted]
    files: dict[str, Any] = {}
    if output is not None:
        with together():
            write_checks(output, checks)
            files = {
                "file": str(output),
                "plots": list(map(str, draw_checks(output, confirmed + refuted))),
            }
    failed = sum(not check.passed for check in checks)
    if arguments.json:
        lists = {"checks": list(map(_facts, confirmed)), "refuted": list(map(_facts, refuted))}
        print_json(lists | {"passed": not failed} | files)
    else:
        width = max(len(check.name) for check in checks)
        _table("Formula", confirmed, width)
        _table("Known to be wrong", refuted, width)
        print(f"{len(checks) - failed} of {len(checks)} passed; errors are fractions of the peak")
        if files:
            print(wrote([output, *files["plots"]]))
    return 1 if failed else 0


def _facts(check: Check) -> dict[str, Any]:
    error = check.error if math.isfinite(check.error) else None
    return {
        "name": check.name,
        "error": error,
        "tolerance": check.tolerance,
        "passed": check.passed,
    }


def _table(heading: str, checks: Sequence[Check], width: int) -> None:
    if not checks:
        return
    print(f"{heading:{width}}    error  tolerance")
    for check in checks:
        print(f"{check.name:{width}}  {check.error:7.1e}  {check.tolerance:9.1e}  {verdict(check)}")
    print()
