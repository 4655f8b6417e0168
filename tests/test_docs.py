"""The commands and snippets in the docs run, their links hold, and they build as a site."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import browser
import pytest

import optisim
from optisim._cli.grammar import build_parser
from optisim._scenario.bundled import bundled

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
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
    """.ci/run and .ci/installed install and make; other tests start Dask and the server."""
    for page in PAGES:
        fences = re.findall(r"^```(\S*).*?\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
        for language, text in fences:
            assert language in ("console", "python", "toml", "csv", "text", "sh"), page.name
            for line in text.splitlines() if language == "sh" else ():
                program, *words = shlex.split(line, comments=True)
                if program == "optisim":
                    assert build_parser().parse_args(words)
                    assert words[0] == "serve" or "--scheduler" in words
                else:
                    assert program in ("make", "python3", "pip", "dask")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As a repository's viewer makes them. The site's build checks its own."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", prose(page)):
        target = page.parent / path if path else page
        assert target.is_file(), path
        assert not anchor or anchors(target).count(anchor) == 1, f"{path}#{anchor}"


def test_the_index_and_the_navigation_have_every_page_in_one_order():
    pages = sorted(page.relative_to(DOCS).as_posix() for page in DOCS.glob("*/*.md"))
    navigation = re.findall(r"[\w-]+/\w+\.md", (ROOT / "mkdocs.yml").read_text())
    parts = (DOCS / "index.md").read_text().partition("\n## ")[2]
    assert sorted(navigation) == pages
    assert re.findall(r"[\w-]+/\w+\.md", parts) == navigation
    assert len(PAGES) == len(pages) + 2, "only the README and the index stand outside the parts"


def test_every_scenario_command_and_public_name_is_listed():
    gallery, commands, python, keys = (
        (DOCS / f"reference/{name}.md").read_text()
        for name in ("gallery", "commands", "python", "keys")
    )
    assert [name for name in bundled() if f"gallery/{name}.png" not in gallery] == []
    (choices,) = (action.choices for action in build_parser()._actions if action.choices)
    assert set(re.findall(r"`optisim ([a-z]+)", commands)) == set(choices)
    names = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\| (`.*?) \|", python, re.MULTILINE)))
    names += re.findall(r"^### .*`([A-Z]\w+)`", keys, re.MULTILINE)
    assert set(names) == set(optisim.__all__)


def test_the_reference_is_current():
    script = runpy.run_path(str(DOCS / "make_reference.py"))
    assert script["reference"]() == script["PAGE"].read_text(), "run: make docs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("material")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    return folder


@pytest.mark.thorough
def test_the_site_documents_the_public_names_and_no_others(site):
    page = (site / "reference/python.html").read_text()
    shown = set(re.findall(r'<h\d id="optisim\.([\w.]+)"', page))
    pinned = set(re.findall(r"^[\w.]+$", (ROOT / "tests/public.txt").read_text(), re.M))
    assert {name for name in shown if "." not in name} == set(optisim.__all__)
    assert shown - pinned == set()
    assert {"Result.intensity", "Field.plot", "Plan.gradient", "theory.bar", "units.mm"} <= shown


@pytest.mark.thorough
@pytest.mark.skipif(not browser.find(), reason="needs Chromium")
def test_the_site_shows_and_searches_from_its_folder_alone(site):
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser.find()).new_page(offline=True)
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto((site / "reference/gallery.html").as_uri())
        widths = page.eval_on_selector_all("article img", "all => all.map(i => i.naturalWidth)")
        assert len(widths) >= len(bundled())
        assert min(widths) > 0
        page.get_by_role("textbox", name="Search").press_sequentially("Selwyn")
        page.locator(".md-search-result__link[href*='#grain']").click()
        page.wait_for_url("**/how-to/film.html*")
    assert [url for url in asked if not url.startswith(("file:", "blob:", "data:"))] == []
