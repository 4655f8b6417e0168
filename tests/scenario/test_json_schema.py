import json
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest

import optisim as o
from optisim._core.stage import STAGES, is_built_in
from optisim._scenario.bundled import bundled
from optisim._scenario.json_schema import json_schema

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(json.dumps(json_schema(), allow_nan=False))
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_every_bundled_and_documented_scenario_is_valid(validator):
    texts = [path.read_text(encoding="utf-8") for path in bundled().values()]
    for page in DOCS.rglob("*.md"):
        blocks = re.findall(r"^```toml.*?\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
        texts += [block for block in blocks if "[input]" in block and page.stem != "extending"]
    assert len(texts) > len(bundled())
    for text in texts:
        validator.validate(tables := tomllib.loads(text))
        validator.validate(json.loads(json.dumps(tables), parse_constant=lambda _: None))  # Taplo


def test_a_resolved_scenario_is_valid(validator):
    validator.validate(tomllib.loads(o.load(DOCS.parent / "tests/data/format_1.h5").scenario))


@pytest.mark.parametrize(
    "stage",
    [
        {"type": "flim"},
        {"gamma": 2},
        {"type": "film", "gama": 2},
        {"type": "film", "gamma": -1},
        {"type": "film", "polarity": "both"},
        {"type": "lens"},
        {"type": "lens", "focal_length": 500},
        {"type": "pinhole", "order": [1, 2, 3]},
        {"type": "contact_print", "screen": {"period": "1 mm", "densitys": [0, 1]}},
    ],
)
def test_it_refuses_what_optisim_refuses(validator, stage):
    for place in ({"stage": [stage]}, {"channel": [{"name": "a", "stage": [stage]}]}):
        tables = {"input": {"pattern": "ramp"}} | place
        assert not validator.is_valid(tables)
        with pytest.raises(o.InputError):
            o.Scenario(**tables)


def test_every_key_of_every_stage_is_described(validator):
    for stage in filter(is_built_in, STAGES.values()):
        keys = validator.schema["definitions"][stage.__name__]["properties"]
        assert list(keys) == ["type", *stage.model_fields]
        assert all(key["description"] for key in keys.values())


def test_the_command_prints_or_writes_it(cli):
    assert cli("schema", "-o", "s.json")[0] == 0
    assert json.loads(Path("s.json").read_text()) == json.loads(cli("schema")[1]) == json_schema()
