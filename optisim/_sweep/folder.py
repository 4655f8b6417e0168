"""A sweep's folder: the results, a receipt for each, and the index."""

import csv
import itertools
import json
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from optisim._core.errors import BenchWarning, InputError
from optisim._core.progress import announce
from optisim._files.atomic import check_writable, replacing, together, would_replace
from optisim._files.cells import inert
from optisim._files.hashes import file_hash
from optisim._files.locks import locked
from optisim._sweep.plot import draw
from optisim._sweep.points import Point
from optisim._sweep.values import label


class Folder:
    """Receipts are separate files, each written whole, so a kill harms none."""

    def __init__(self, path: Path) -> None:
        self.path, self.index, self.plot = path, path / "index.csv", path / "index.png"
        for file in (self.index, self.plot, self._receipt("index")):
            check_writable(file)

    def check_apart_from(self, inputs: set[Path]) -> None:
        for own in (self.index, self.plot):
            if would_replace(own, inputs):
                raise InputError(f"the sweep reads {own}, and would write it; use another folder")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Sweeps take turns, for each must know that a result is the one its receipt names."""
        lock = self.path / ".sweep" / "lock"
        with suppress(OSError):  # the first result that cannot be written tells why
            lock.parent.mkdir(parents=True, exist_ok=True)
        message = f"another sweep is working in {self.path}; waiting for it to end"
        with locked(lock, waiting=lambda: announce(message)):
            yield

    def begin(self, point: Point) -> None:
        """Leave a mark that outlives the process, should the point kill it."""
        with suppress(OSError):
            self._mark(point).write_text(str(time.time_ns()))

    def end(self, point: Point) -> None:
        with suppress(OSError):
            self._mark(point).unlink()

    def begun(self, point: Point) -> int:
        """When a run of the point began that never ended, or 0."""
        try:
            return int(self._mark(point).read_text())
        except (OSError, ValueError):
            return 0

    def _mark(self, point: Point) -> Path:
        return self._receipt(point.name).with_suffix(".begun")

    def file_of(self, point: Point, suffix: str = ".h5") -> Path:
        return self.path / f"{point.name}{suffix}"

    def recall(self, point: Point) -> bool:
        """Take over the point's earlier result, if that is whole and up to date."""
        receipt = self._read(point.name)
        if receipt.get("fingerprint") != point.fingerprint or "figures" not in receipt:
            return False
        if receipt.get("sha256") != _hash(self.file_of(point)):
            return False
        point.status, point.figures = "done", receipt["figures"]
        return True

    def receive(self, point: Point, files: dict[str, bytes]) -> None:
        with together():
            for suffix in (".h5", ".png"):
                with replacing(self.file_of(point, suffix)) as draft:
                    draft.write_bytes(files[suffix])

    def finish(self, point: Point, figures: dict[str, Any]) -> None:
        digest = _hash(self.file_of(point))
        self._write(point.name, fingerprint=point.fingerprint, sha256=digest, figures=figures)
        point.status, point.figures = "done", figures

    def rows(self, points: list[Point]) -> list[dict[str, Any]]:
        last = ("seconds", "warnings")
        columns = dict.fromkeys(key for p in points for key in p.figures if key not in last)
        return [
            point.values
            | {"file": self.file_of(point).name if point.status == "done" else None}
            | {"status": point.status}
            | {key: point.figures.get(key) for key in (*columns, *last)}
            | {"error": point.error}
            for point in points
        ]

    def write_index(self, points: list[Point], axes: list[list[str]], title: str) -> None:
        rows, names = self.rows(points), [point.name for point in points]
        with together(), replacing(self.index) as table, replacing(self.plot) as plot:
            with table.open("w", newline="", encoding="utf-8", errors="replace") as file:
                writer = csv.writer(file)
                writer.writerow(map(_cell, rows[0]))
                writer.writerows(map(_cell, row.values()) for row in rows)
            draw(plot, points, axes, title)
            earlier = self._clear_index(set(names))
            if earlier != (receipt := f"index_{_hash(table)}"):
                self._receipt(earlier).unlink(missing_ok=True)
            self._write(receipt, points=names, plot=_hash(plot))

    def _clear_index(self, names: set[str]) -> str:
        """Move aside an index or a plot that the new one does not supersede; name its receipt."""
        name = f"index_{_hash(self.index)}"
        receipt = self._read(name)
        kept = [path for path in (self.index, self.plot) if path.exists()]
        if "points" in receipt and names.issuperset(receipt["points"]):
            kept = [path for path in kept[1:] if _hash(path) != receipt.get("plot")]
        stems = (f"index_{number}" for number in itertools.count(1))
        stem = next(stem for stem in stems if not any(self.path.glob(f"{stem}.*")))
        for path in kept:
            path.rename(path.with_stem(stem))
        if kept:
            moves = " and ".join(f"{path} is now {path.with_stem(stem).name}" for path in kept)
            warnings.warn(f"to keep what was there, {moves}", BenchWarning, stacklevel=2)
        return name

    def _receipt(self, name: str) -> Path:
        return self.path / ".sweep" / f"{name}.json"

    def _read(self, name: str) -> dict[str, Any]:
        try:
            receipt = json.loads(self._receipt(name).read_bytes())
        except (OSError, ValueError):
            return {}
        return receipt if isinstance(receipt, dict) else {}

    def _write(self, name: str, **receipt: Any) -> None:
        with replacing(self._receipt(name), sync_new=False) as draft:
            draft.write_text(json.dumps(receipt))


def _hash(path: Path) -> str:
    try:
        return file_hash(path)
    except OSError:
        return ""


def _cell(value: Any) -> str:
    return "" if value is None else inert(label(value))
