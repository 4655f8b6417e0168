"""A scenario file or a result as the page's tables, in which files go by the page's names."""

import contextlib
import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.model import existing_file, relative_to
from optisim._core.paths import Finder, found_by
from optisim._files.hashes import file_hash
from optisim._files.hdf5 import OnDisk
from optisim._live.folder import Folder, plain_name
from optisim._results.contents import Contents, store_of
from optisim._scenario.copies import name_of
from optisim._scenario.loading import is_result
from optisim._scenario.parts import check_types, with_texts
from optisim._scenario.provenance import hash_in
from optisim._scenario.schema import Scenario
from optisim._scenario.stored import Stored
from optisim._scenario.syntax import parse_written, read_tables


def opened(path: Path, folder: Folder, find: Finder) -> tuple[dict[str, Any], list[Path]]:
    """The checked tables, and the files that they name. `find` looks for those."""
    found: dict[str, Path] = {}
    held: dict[str, Path] = {}

    def noted(name: str) -> Path:
        found[name] = held.get(name) or find(name)
        return found[name]

    stored = None
    if is_result(path):
        result = Contents(OnDisk(path))
        stored = Stored(result, {"title": ""})  # with a change, it gives the tables as given
        tables = _tables_of(result, stored, path.stem, folder, find, held)
    else:
        tables = read_tables(path, path.name)
    with found_by(noted):
        scenario = Scenario(**tables)
    if stored:
        stored.completed(scenario)
    names = {name: folder.name_of(file) for name, file in found.items()}
    return with_texts(tables, lambda text: names.get(text, text)), list(found.values())


def anywhere(start: Path) -> Finder:
    """Finds files as `optisim run` does for a scenario in this folder."""

    def find(name: str) -> Path:
        with found_by(None), relative_to(start):
            return existing_file(name)

    return find


def _tables_of(
    result: Contents, stored: Stored, stem: str, folder: Folder, find: Finder, held: dict[str, Path]
) -> dict[str, Any]:
    """`held` gets the result's files: the originals if they are at hand, or else its copies."""
    record, papers = result.record, store_of(result).papers()
    tables: dict[str, Any] = stored.copies.restored(stored.tables)
    check_types(tables, record.get("built_in", []))

    def original(name: str, digest: str | None) -> Path | None:
        for spelling in (name, name_of(name)):
            with contextlib.suppress(InputError, OSError):
                if file_hash(path := find(spelling)) == digest:
                    return path
        return None

    for name, content in papers.files.items():
        held[name] = original(name, hash_in(record["files"], name)) or _kept(name, content, folder)
    if isinstance(values := tables.get("input", {}).get("image"), np.ndarray):
        given = parse_written(papers.given)["input"]
        name = str(given.get("image", ""))
        if "sample" in given:
            tables["input"] = given
        elif path := original(name, record["input"].get("sha256")):
            tables["input"], held[name] = given, path
        else:
            np.save(picture := io.BytesIO(), values)
            name = f"{stem}_input.npy"
            held[name] = _kept(name, picture.getvalue(), folder)
            tables["input"] |= {"image": name} | _height(record["input"], tables["input"])
    return tables


def _height(origin: dict[str, Any], table: dict[str, Any]) -> dict[str, str]:
    """The key that gives oblong pixels their shape again."""
    (height, width), (rows, columns) = origin["size"], origin["pixels"]
    is_square = abs(height / width * columns / rows - 1) < 1e-12
    return {} if is_square or "height" in table else {"height": f"{height!r} m"}


def _kept(name: str, content: bytes, folder: Folder) -> Path:
    with tempfile.TemporaryDirectory() as place:
        (file := Path(place, plain_name(name))).write_bytes(content)
        return folder.find(folder.keep(file))
