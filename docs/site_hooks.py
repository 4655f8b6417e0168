"""MkDocs hooks that make a site of pages which are written to be read as plain files."""

import inspect
import json
import os
import re
from pathlib import Path

from mkdocs.structure.files import File

import optisim
from optisim._core.model import Model

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
README, OVERVIEW = ROOT / "README.md", "overview.md"
LINK = re.compile(r"(?<=\]\()[^)#:\n]+\.\w+(?=[)#])")
FENCE = re.compile(r"^```(\w+)(?: (\S+))?$", re.MULTILINE)
LEXERS = {"console": "sh", "csv": "text"}
WORKER = """// A page from a folder may start a worker from text, but not from a file.
if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([%s]));
  window.Worker = class extends Worker {
    constructor() {
      super(source);
    }
  };
}
"""


def place(file: Path) -> str:
    """Where a file of the repository lies in the site."""
    if file == README:
        return OVERVIEW
    return file.relative_to(DOCS if file.is_relative_to(DOCS) else ROOT).as_posix()


def on_files(files, config):
    """Adds what the pages link to outside docs/, and the search's worker as text."""
    pages = [README, *DOCS.rglob("*.md")]
    linked = {(p.parent / to).resolve() for p in pages for to in LINK.findall(p.read_text("utf-8"))}
    for file in sorted(linked):
        if file.is_file() and not file.is_relative_to(DOCS):
            files.append(File.generated(config, place(file), abs_src_path=str(file)))
    (worker,) = (file for file in files if re.search(r"workers/search\..*\.js$", file.src_uri))
    script = WORKER % json.dumps(worker.content_string)
    files.append(File.generated(config, config.extra["polyfills"][0], content=script))


def on_page_markdown(markdown, page, **_):
    folder, here = Path(page.file.abs_src_path).resolve().parent, Path(page.file.src_uri).parent

    def link(found):
        return Path(os.path.relpath(place((folder / found[0]).resolve()), here)).as_posix()

    def fence(found):
        return f"```{LEXERS.get(found[1], found[1])}" + (f' title="{found[2]}"' if found[2] else "")

    markdown = FENCE.sub(fence, LINK.sub(link, markdown))
    return markdown + python_reference() if page.file.src_uri == "reference/python.md" else markdown


def python_reference() -> str:
    parts = {"Functions": "", "Classes": "", "Stages and tables": "", "Modules and types": ""}
    for name in optisim.__all__:
        item = getattr(optisim, name)
        text = f"\n::: optisim.{name}\n    options: {json.dumps(options(item))}\n"
        if inspect.isfunction(item):
            parts["Functions"] += text
        elif not inspect.isclass(item):
            parts["Modules and types"] += text
        elif issubclass(item, Model):
            parts["Stages and tables"] += text + keys(item)
        else:
            parts["Classes"] += text
    return "".join(f"\n## {heading}\n{text}" for heading, text in parts.items())


def options(item) -> dict:
    """Those of mkdocstrings. A model's keys have their own page, and users make no other class."""
    if inspect.ismodule(item):
        return {"members": item.__all__}
    if not (inspect.isclass(item) and issubclass(item, Model)):
        return {"merge_init_into_class": item is optisim.ReflectanceModel}
    own = {name for c in item.__mro__ if c.__module__.startswith("optisim.") for name in vars(c)}
    names = sorted(n for n in own - {"type", *item.model_fields} if not re.match("_|model_", n))
    return {"members": names, "inherited_members": names}


def keys(model) -> str:
    if model in (optisim.Element, optisim.Developer):
        return ""
    anchor = "-".join(filter(None, [getattr(model, "type", None), model.__name__.lower()]))
    return f"\n[Its keys](keys.md#{anchor})\n"
