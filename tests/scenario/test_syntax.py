"""Scenarios and `--set` values as people type and save them."""

import contextlib
import unicodedata

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import mutations
from PIL import Image

from optisim import BenchWarning, InputError
from optisim._core.units import parse
from optisim._scenario import syntax
from optisim._scenario.bundled import bundled
from optisim._scenario.loading import load_scenario
from optisim._scenario.syntax import parse_tables, parse_value

CLEAN = """title = "Slice"
[input]
pattern = "ramp"
width = "32 mm"
[[stage]]
type = "contact_print"
exposure = 10
screen = { period = "125 um", angle = "-45 deg", densities = [0.3, 0.6] }
[[stage]]
type = "film"
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(text, encoding="utf-8", **overrides):
        (tmp_path / "s.toml").write_bytes(text if encoding is None else text.encode(encoding))
        return load_scenario("s.toml", overrides).scenario

    return loaded


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("\n", "\r\n", "utf-8-sig"),
        ("\n", "\r", "utf-16"),
        ("125 um", "125 \N{MICRO SIGN}m", "cp1252"),
        ("125 um", "125 \N{MICRO SIGN}m", "mac_roman"),
        ("125 um", "125\N{GREEK SMALL LETTER MU}m", "shift_jis"),
        ("125 um", "125 \N{GREEK SMALL LETTER MU}m", "gbk"),
        ("32 mm", "32mm", "utf-16-le"),
        (" ", "\N{NO-BREAK SPACE}", "utf-8"),
        (" ", "\N{NO-BREAK SPACE}", "cp1252"),
        ("32 mm", "32\N{NARROW NO-BREAK SPACE}\N{SQUARE MM}", "utf-8"),
        ("-45 deg", "\N{EN DASH}45\N{MASCULINE ORDINAL INDICATOR}", "utf-8"),
        ("-45 deg", "-45 DEG", "utf-8"),
    ],
)
def test_however_it_is_saved(load, old, new, encoding):
    assert load(CLEAN.replace(old, new), encoding) == load(CLEAN)


def test_a_guessed_code_page_is_told(load):
    with pytest.warns(BenchWarning, match="read as Shift-JIS"):
        assert load(CLEAN.replace("Slice", "濃度の表"), "shift_jis").title == "濃度の表"


def test_a_superscript_is_no_digit():
    with pytest.raises(InputError):
        parse("10² mm", "length")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"32 mm"', "“32 mm”", "line 4.*typographic quotes"),
        ('"32 mm"', '"32 mm”', "line 4.*typographic quotes"),
        ("= 10", "= 10,5", "line 7.*decimal point"),
        ("Slice", r"a\d", "line 1.*single quotes"),
        ('pattern = "ramp"', r'image = "C:\Users\me\no.png"', r"C:\\Users\\me\\no.png .*drive"),
        ('pattern = "ramp"', 'image = "S.TOML"', "did you mean .*s.toml"),
        ('pattern = "ramp"', r'image = "\u0000"', "no file name"),
        ("10", "[" * 100_000, "line 7.*nested"),
        ("exposure", "a." * 100_000 + "a", "line 7.*nested"),
        ("10", "9" * 5000, "line 7.*digits"),
        ("0.3,", "[]," * (syntax.MOST_ENTRIES + 1), "limit of 50,000"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    "written",
    [
        r'"my café\new\test.png"',
        r"'my café\new\test.png'",
        r'"my café\\new\\test.png"',
        r'".\my café\new/test.png"',
        r'"my caf\u00e9/new/test.png"',
        '"my cafe\u0301/new/test.png"',
    ],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_file_names(load, tmp_path, written, form):
    (folder := tmp_path / unicodedata.normalize(form, "my café") / "new").mkdir(parents=True)
    Image.new("L", (2, 2)).save(folder / "test.png")
    for scenario in (
        load(CLEAN.replace('pattern = "ramp"', f"image = {written}")),
        load(CLEAN, **{"input.image": parse_value(written)}),
        load(CLEAN, **{"input.image": parse_value(r"my café\new\test.png")}),
    ):
        assert scenario.input.image.samefile(folder / "test.png")


def test_a_title_keeps_its_escapes_and_signs(load):
    title = load(CLEAN.replace("Slice", "“a”\xa0[[[\\nchest.png")).title
    assert title == "“a”\xa0[[[\nchest.png"


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("\xa02.5 ", 2.5),
        ("−3", -3),
        ("[1,\xa00]", [1, 0]),
        ("“32 mm”", "32 mm"),
        ("[1 mm, 2mm]", ["1 mm", "2mm"]),
        ("5 #2", "5 #2"),
        ("2024-05-01", "2024-05-01"),
        ("1\nx = 2", "1\nx = 2"),
        ("9" * 5000, "9" * 5000),
    ],
    ids=lambda text: str(text)[:20],
)
def test_typed_values(typed, value):
    assert parse_value(typed) == value


def test_a_deep_value_is_refused(cli):
    status, _, err = cli("run", "adc", "--set", "film.gamma=" + "[" * 50_000)
    assert status == 2 and "--set film.gamma" in err and "nested" in err and len(err) < 200


TEXTS = st.text(st.characters(codec="utf-8") | st.sampled_from("\\\"'#[{=\xa0“\n"), max_size=8)
VALUES = st.recursive(
    TEXTS | st.booleans() | st.integers(-(2**63), 2**63) | st.floats(allow_nan=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=settings().max_examples * 3)
@given(
    st.dictionaries(TEXTS, VALUES, max_size=3),
    st.booleans(),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_valid_toml_reads_back(tmp_path, tables, multiline, end, encoding):
    text = tomli_w.dumps(tables, multiline_strings=multiline)
    (path := tmp_path / "s.toml").write_bytes(text.replace("\n", end).encode(encoding))
    assert syntax.read_tables(path, "s.toml") == parse_tables(text) == tables


WORDS = ["inf", "nan", "true", "1e308", "0", "[]", "{}", '""', "1979-05-27", "\n[input]\n", "e9"]
FILES = [CLEAN.encode()] + [
    "\n".join(line for line in text.splitlines() if not line.startswith("#")).encode()
    for text in (bundled()[name].read_text("utf-8") for name in ("adc", "pseudocolor"))
]


@settings(max_examples=settings().max_examples * 8)
@given(st.binary() | st.sampled_from(FILES).flatmap(mutations(WORDS)))
@pytest.mark.filterwarnings("ignore::optisim.BenchWarning")
def test_any_bytes_give_a_scenario_or_an_input_error(load, content):
    with contextlib.suppress(InputError):
        assert load(content, None).input.width > 0


KEYS = ["input.image", "input.width", "input.pixels", "film.gamma", "film.curve", "film.type"]
KEYS += [f"contact_print.screen{key}" for key in ("", ".densities", ".widths", ".ruling", ".angle")]
TYPED = st.lists(st.sampled_from([*WORDS, *"[]{},=\"'\\~-1.", " mm"]) | st.text(max_size=2))


@settings(max_examples=settings().max_examples * 5)
@given(st.sampled_from(KEYS), TYPED.map("".join))
def test_any_setting_gives_a_scenario_or_an_input_error(load, key, typed):
    with contextlib.suppress(InputError):
        assert load(CLEAN, **{key: parse_value(typed)}).input.width > 0
