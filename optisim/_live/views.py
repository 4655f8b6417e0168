"""The optics behind the live page: from a scenario and the windows on the screen to pictures."""

import time
from dataclasses import replace
from typing import Any

from optisim._core.errors import InputError, located
from optisim._engine.light.light import Light
from optisim._engine.walk import Measured
from optisim._live.views_cache import Cache
from optisim._live.views_drafts import Coarseness, Pace
from optisim._live.views_output import of_detector, of_output
from optisim._live.views_planes import first_stop, of_darkroom, of_input, of_light
from optisim._live.views_windows import Shown, View
from optisim._live.views_work import Work
from optisim._running.result import Result
from optisim._running.run import run_loaded
from optisim._scenario.loading import Loaded

_CAPACITY = 192 << 20
_MOST_VIEWS = 4


class Bench:
    """Remembers what it has worked out, up to a number of bytes."""

    def __init__(self, capacity: int = _CAPACITY) -> None:
        self.cache = Cache(capacity)
        self._layout: object = None
        self._pace = Pace()
        self._warnings: list[str] = []

    def answer(self, loaded: Loaded, draft: bool, views: list[Any]) -> dict[str, Any]:
        """The header of the page's message. While the hand moves, a `draft` is as coarse as the
        time demands, and keeps the warnings of the last refined picture."""
        began, misses = time.perf_counter(), self.cache.misses
        if len(views) > _MOST_VIEWS or not all(isinstance(view, dict) for view in views):
            raise InputError(f"views: give a list of at most {_MOST_VIEWS} tables")
        asked = [View(**view) for view in views]
        layout = [(s.label, s.stage.type) for path in loaded.scenario._paths.values() for s in path]
        if layout != self._layout:
            self._layout, self._pace, self._warnings = layout, Pace(), []
        coarseness = self._pace.coarseness if draft else Coarseness()
        if asked:
            coarseness = replace(coarseness, screen=max(view.pixels for view in asked))
        with located(loaded.place):
            work = Work(loaded.scenario, self.cache, coarseness)
        changed = self.cache.misses > misses
        pictures = [_shown(work, view) for view in asked]
        seconds = time.perf_counter() - began
        if changed or (draft and self.cache.misses > misses):
            self._pace.took(coarseness, seconds)
        if not coarseness:
            self._warnings = work.record.warnings
        return {
            "draft": work.draft or any(picture.get("draft") for picture in pictures),
            "seconds": seconds,
            "warnings": self._warnings,
            "errors": work.errors,
            "views": pictures,
        }

    def result(self, loaded: Loaded) -> Result:
        """The converged run, with all that a result file holds."""
        return run_loaded(loaded, None)


def _shown(work: Work, view: View) -> Shown:
    label = _known(work, view)
    found: Shown = {"asked": view.model_dump(), "label": label}
    try:
        if label is None:
            return found | of_output(work, view)
        if label == "input":
            return found | of_input(work, view)
        plane = work.visits[label].plane
        if isinstance(plane, Measured):
            return found | of_detector(work, label, view)
        return found | (of_light if isinstance(plane, Light) else of_darkroom)(work, label, view)
    except InputError as error:
        return found | {"missing": str(error)}


def _known(work: Work, view: View) -> str | None:
    """A stage within another is shown by the plane behind that one."""
    label = view.label
    if label is None and not view.stops:
        return None
    while label and label not in work.keys:
        label = label.rpartition(".")[0]
    return label or first_stop(work)
