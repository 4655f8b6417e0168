"""What a worker does for the page. Each public method of `Jobs` is one kind of job."""

import functools
import gc
import tempfile
import warnings
from pathlib import Path
from typing import Any, get_args

from optisim._core.errors import BenchWarning, InputError, located, suggest
from optisim._core.paths import Finder, found_by
from optisim._files.pictures import SUFFIXES, write_png
from optisim._input.patterns import Sample
from optisim._live.designs import design
from optisim._live.drawing import drawn
from optisim._live.folder import Folder
from optisim._live.messages import as_json, packed
from optisim._live.opening import anywhere, opened
from optisim._live.tables import as_toml, from_page, loaded_from
from optisim._live.views import Bench
from optisim._results.contents import RESULT_SUFFIXES
from optisim._scenario.bundled import bundled
from optisim._scenario.json_schema import json_schema
from optisim._scenario.loading import find_scenario, is_result, load_scenario
from optisim._scenario.syntax import read_tables

DEMO = "pseudocolor"
_LISTED = (".toml", *RESULT_SUFFIXES, *SUFFIXES, ".csv", ".tsv", ".xlsx")

Request = dict[str, Any]


class Jobs:
    folder: Folder
    """It comes with each job."""

    def __init__(self) -> None:
        self._bench = Bench()

    def warm(self, request: Request) -> None:
        """Load the engine and its kernels before a hand needs them.

        It takes a bench of its own, for a bench judges by its times how coarse a draft must be.
        """
        Bench().answer(load_scenario(bundled()[DEMO]), False, [{}, {"stops": True}])
        gc.freeze()  # or a search through the libraries for garbage would hold up a drag

    def begin(self, request: Request) -> tuple[dict[str, Any], list[Path]]:
        """The scenario of the command line, which may lie anywhere, and so may its files."""
        source = request["scenario"]
        path = (find_scenario(source) if source else bundled()[DEMO]).absolute()
        with located(source), found_by(None):
            tables, files = opened(path, self.folder, anywhere(path.parent))
        return {"tables": tables, "name": path.stem}, files

    def start(self, request: Request) -> bytes:
        # In a clone of optisim, the bundled scenarios and the package's own TOML lie in the folder.
        others = {path.resolve() for path in bundled().values()}
        others.add(self.folder.root / "pyproject.toml")
        files = [n for n in self.folder.listed(_LISTED) if self.folder.root / n not in others]
        return as_json(request | _catalogue() | {"files": files})

    def open(self, request: Request) -> bytes:
        name = request.get("name")
        if not isinstance(name, str):
            raise InputError("the request names no scenario; reload the page")
        if name in bundled():
            return self._opened(bundled()[name], self.folder.find)
        if name.isidentifier() and not (self.folder.root / name).is_file():
            raise InputError(f"there is no scenario '{name}'; {suggest(name, bundled())}")
        path = self.folder.find(name)
        return self._opened(path, functools.partial(self.folder.find, start=path.parent))

    def upload(self, request: Request) -> bytes:
        path: Path = request["file"]
        if path.suffix.lower() == ".toml" or is_result(path):
            try:
                return self._opened(path, self.folder.find)
            except InputError as error:
                raise InputError(str(error).replace(str(path), path.name)) from None
        return as_json({"file": self.folder.keep(path)})

    def _opened(self, path: Path, find: Finder) -> bytes:
        with located(path.name):
            return as_json({"tables": opened(path, self.folder, find)[0], "name": path.stem})

    def drawing(self, request: Request) -> bytes:
        return as_json(drawn(from_page(request.get("tables")), request.get("columns", 8)))

    def design(self, request: Request) -> bytes:
        return as_json(design(loaded_from(request.get("tables"), self.folder).scenario, request))

    def answer(self, request: Request) -> bytes:
        views = request.get("views", [{"label": None}])
        if not isinstance(views, list):
            raise InputError("the request's views are no list; reload the page")
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", BenchWarning)
            loaded = loaded_from(request.get("tables"), self.folder)
            header = self._bench.answer(loaded, bool(request.get("draft")), views)
        told = [str(one.message) for one in raised if issubclass(one.category, BenchWarning)]
        told = [self.folder.with_names(text) for text in (*told, *header.get("warnings", ()))]
        return packed(header | {"id": request.get("id"), "warnings": list(dict.fromkeys(told))})

    def toml(self, request: Request) -> bytes:
        return as_toml(request.get("tables"), self.folder).encode(errors="replace")

    def saved(self, request: Request) -> bytes:
        """The result, its picture or its report, by the request's `suffix`."""
        result = self._bench.result(loaded_from(request.get("tables"), self.folder))
        with tempfile.TemporaryDirectory() as place:
            path = Path(place, "result").with_suffix(request["suffix"])
            if path.suffix == ".png":
                write_png(path, result._output_picture())
            elif path.suffix == ".html":
                result.report(path)
            else:
                result.save(path)
            return path.read_bytes()


@functools.cache
def _catalogue() -> dict[str, Any]:
    titles = {name: read_tables(path, name).get("title", "") for name, path in bundled().items()}
    return {
        "schema": json_schema(),
        "bundled": [{"name": name, "title": title} for name, title in titles.items()],
        "samples": get_args(Sample),
    }
