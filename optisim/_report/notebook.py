"""The short view that a notebook shows. Its styles are all inline, so none can leak."""

from optisim._report import facts, planes
from optisim._report.rendering import render
from optisim._report.stations import bench_of
from optisim._results.contents import Contents

_SIDE = 512


def summary(result: Contents) -> str:
    return render(
        "notebook.html",
        title=result.record["title"],
        output=planes.output(result, _SIDE),
        readings=facts.readings(result),
        has_picture=bench_of(result).has_picture,
        warnings=result.warnings,
    )
