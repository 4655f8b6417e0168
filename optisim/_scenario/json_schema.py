"""The scenario format as a JSON Schema, in draft 7, which TOML editors read."""

import inspect
import math
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from pydantic_core import PydanticOmit

from optisim._core.stage import STAGES
from optisim._core.units import Quantity
from optisim._scenario.schema import Scenario

_PLACE = "#/definitions/{model}"
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
"""pydantic leaves these untranslated where a validator comes first."""


class _ForToml(GenerateJsonSchema):
    """TOML has no null and no functions."""

    def generate_inner(self, schema: Any) -> Any:
        found: dict[str, Any] = super().generate_inner(schema)
        return {_BOUNDS.get(key, key): value for key, value in found.items()}

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def float_schema(self, schema: Any) -> Any:
        """JSON has no `inf`, so editors hand it over as null."""
        finite = schema.get("allow_inf_nan") is False
        return super().float_schema(schema) | ({} if finite else {"type": ["number", "null"]})

    def callable_schema(self, schema: Any) -> Any:
        raise PydanticOmit

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Any:
        found, default = self.generate_inner(schema["schema"]), _plain(schema.get("default"))
        return found if default in (None, "", [], math.inf) else found | {"default": default}

    def tuple_schema(self, schema: Any) -> Any:
        found = super().tuple_schema(schema)
        if "prefixItems" in found:  # every pair is of one kind
            found["items"] = found.pop("prefixItems")[0]
        return found

    def model_schema(self, schema: Any) -> Any:
        found, model = super().model_schema(schema), schema["cls"]
        for key in found["properties"].values():
            key["description"] = " ".join(key.get("description", "").split())
            key.pop("pattern", None)  # an editor's \w knows no accents
        validators = model.__pydantic_decorators__.model_validators
        fills = any(v.info.mode == "before" and n != "_named" for n, v in validators.items())
        if fills and model is not Scenario:  # some defaults depend on other keys
            found.pop("required", None)
        if model in STAGES.values():
            kind = {
                "type": "string",
                "const": model.type,
                "description": inspect.cleandoc(model.__doc__ or ""),
            }
            found["properties"] = {"type": kind} | found["properties"]
            found["required"] = ["type", *found.get("required", ())]
        return found

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    if isinstance(value, Quantity):
        return value.text
    return value if isinstance(value, str | int | float) else None


def json_schema() -> dict[str, Any]:
    """With every stage that is known by now."""
    stages: list[Any] = [STAGES[kind] for kind in sorted(STAGES)]
    places, found = models_json_schema(
        [(model, "validation") for model in (Scenario, *stages)],
        ref_template=_PLACE,
        schema_generator=_ForToml,
    )
    tables = found["$defs"]
    tables["Stage"] = {"oneOf": [places[stage, "validation"] for stage in stages]}
    for owner in ("Scenario", "Channel"):
        stage = tables[owner]["properties"]["stage"]
        stage.update(type="array", items={"$ref": _PLACE.format(model="Stage")})
    arm = {"type": "array", "items": {"$ref": _PLACE.format(model="Stage")}, "minItems": 1}
    tables["Interferometer"]["properties"]["arms"].update(type="array", items=arm, minItems=2)
    scenario = tables.pop("Scenario") | {"title": "optisim scenario"}
    return {"$schema": "http://json-schema.org/draft-07/schema#", **scenario, "definitions": tables}
