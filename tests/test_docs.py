"""The commands and snippets in the docs run, and the reference is current."""

import re
import runpy
import shlex
import tomllib
import warnings
from pathlib import Path

import pytest

import optisim
from optisim._cli.grammar import build_parser
from optisim._scenario.bundled import bundled

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WITH_PEERS = "other_libraries.md"
"""test_other_libraries.py runs its blocks, and skips those whose library is missing."""
BLOCK = re.compile(r"^```(console|python|toml|csv)(?: (\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if BLOCK.search(p.read_text()) and p.name != WITH_PEERS],
    ids=lambda p: p.name,
)
@pytest.mark.thorough
def test_snippets(page, cli):
    """A block with a file name is saved under it; other TOML is run, or checked if it is a part."""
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
        elif language == "toml":
            assert optisim.Scenario(**{"input": {"pattern": "ramp"}} | tomllib.loads(text)).stage
        elif language == "console":
            for line in text.splitlines():
                command, _, target = line.split("  #")[0].partition(" > ")
                program, *words = shlex.split(command)
                status, out, err = cli(*words)
                assert (program, status) == ("optisim", 0), err
                if target:
                    Path(target.strip()).write_text(out)


def test_only_what_other_checks_run_is_left_out():
    """.ci/run and .ci/installed install and make; the cluster's tests start Dask."""
    for page in PAGES:
        fences = re.findall(r"^```(\S*).*?\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
        for language, text in fences:
            assert language in ("console", "python", "toml", "csv", "text", "sh"), page.name
            for line in text.splitlines() if language == "sh" else ():
                program, *words = shlex.split(line, comments=True)
                assert program in ("make", "python3", "pip", "dask") or "--scheduler" in words
                assert program != "optisim" or build_parser().parse_args(words).scheduler


def test_the_readme_leads_to_every_page_and_the_gallery_shows_every_scenario():
    readme, gallery = (ROOT / "README.md").read_text(), (ROOT / "docs/gallery.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in bundled() if f"gallery/{name}.png" not in gallery] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_reference_is_current():
    written = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["reference"]()
    assert written == (ROOT / "docs" / "reference.md").read_text(), "run: make docs"
