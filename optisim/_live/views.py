"""The bench behind the live page."""

import time
from typing import Any

from optisim._running.result import Result
from optisim._running.run import run_loaded
from optisim._scenario.loading import Loaded


class Bench:
    def answer(self, loaded: Loaded, draft: bool, views: list[Any]) -> dict[str, Any]:
        began, result = time.perf_counter(), self.result(loaded)
        channels = result.record["channels"]
        return {
            "draft": False,
            "seconds": time.perf_counter() - began,
            "warnings": list(result.warnings),
            "errors": {name: facts["estimated_error"] for name, facts in channels.items()},
            "views": [
                {"label": view.get("label"), "values": result["input/transmittance"].astype("f4")}
                for view in views
            ],
        }

    def result(self, loaded: Loaded) -> Result:
        return run_loaded(loaded, None)
