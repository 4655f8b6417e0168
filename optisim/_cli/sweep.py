"""`optisim sweep`."""

from argparse import Namespace
from pathlib import Path

from optisim._cli.console import finish
from optisim._cli.flags import output_name, overrides
from optisim._core.errors import InputError
from optisim._sweep.sweeping import run_sweep
from optisim._sweep.values import Columns, axis


def main(arguments: Namespace) -> int:
    fixed = overrides(arguments)
    output = output_name(arguments, f"{Path(arguments.scenario).stem}_sweep")
    swept = run_sweep(arguments.scenario, _axes(arguments.vary), output, fixed, arguments.scheduler)
    points, failed = len(swept.points), sum(point.status == "failed" for point in swept.points)
    ran = points - swept.reused - failed
    counts = {"points": points, "ran": ran, "reused": swept.reused, "failed": failed}
    line = f"{ran} ran, {swept.reused} reused, {failed} failed"
    finish(arguments, counts, [line], index=swept.folder.index, plot=swept.folder.plot)
    return 1 if failed else 0


def _axes(flags: list[tuple[str, str]]) -> list[Columns]:
    groups: list[list[tuple[str, str]]] = []
    for flag, text in flags:
        key, equals, values = text.partition("=")
        if not equals:
            raise InputError(f"{flag} {text}: there are no values; write it as film.gamma=1,2,4")
        if flag == "--vary":
            groups.append([])
        elif not groups:
            raise InputError(f"--with {text}: no --vary comes before it; put it behind one")
        groups[-1].append((key.strip(), values))
    return [axis(group) for group in groups]
