"""A list of stages as the value of a key."""

from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, SerializationInfo

from optisim._core.errors import InputError, located
from optisim._core.stage import Stage, make_stage

MOST_STAGES = 200


def stages_from(given: Any) -> tuple[Stage, ...]:
    if not isinstance(given, list | tuple):
        raise InputError("it should be a list of stages; write [[stage]] with double brackets")
    if len(given) > MOST_STAGES:
        raise InputError(f"there are {len(given)} stages; the limit is {MOST_STAGES}")
    stages = []
    for number, keys in enumerate(given, 1):
        name = keys.get("name") or keys.get("type") if isinstance(keys, dict) else None
        with located(f"stage {number}" + (f" ({name})" if name else "")):
            stages.append(make_stage(keys))
    return tuple(stages)


def stage_tables(stages: tuple[Stage, ...], info: SerializationInfo) -> list[dict[str, Any]]:
    def table(stage: Stage) -> dict[str, Any]:
        brief = info.exclude_defaults
        usual = {"name"} if brief and stage.name == stage.type else None
        return stage.model_dump(exclude_none=True, exclude_defaults=brief, exclude=usual)

    return [{"type": stage.type} | table(stage) for stage in stages]


Stages = Annotated[tuple[Stage, ...], PlainValidator(stages_from), PlainSerializer(stage_tables)]
