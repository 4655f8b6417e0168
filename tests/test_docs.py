"""The commands and snippets in the docs run, and the reference is current."""

import re
import runpy
import shlex
import warnings
from pathlib import Path

import pytest

import optisim

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python|toml|csv)(?: (\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_snippets(page, cli):
    """A block with a file name is saved under it; other TOML is run if it has an [input]."""
    warnings.simplefilter("ignore", optisim.BenchWarning)
    names = {}
    for language, file, text in BLOCK.findall(page.read_text()):
        if file:
            Path(file).write_text(text)
        elif language == "python":
            exec(text, names)
        elif language == "toml" and "[input]" in text:
            Path("snippet.toml").write_text(text)
            assert optisim.run("snippet.toml").channels
        elif language == "console":
            for line in text.splitlines():
                command, _, target = line.split("  #")[0].partition(" > ")
                program, *words = shlex.split(command)
                status, out, err = cli(*words)
                assert (program, status) == ("optisim", 0), err
                if target:
                    Path(target.strip()).write_text(out)


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_reference_is_current():
    written = runpy.run_path(ROOT / "docs" / "make_reference.py")["reference"]()
    assert written == (ROOT / "docs" / "reference.md").read_text(), "run: make docs"
