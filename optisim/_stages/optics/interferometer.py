"""The interferometer."""

import cmath
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, SerializationInfo, model_validator

from optisim._core.errors import InputError, located
from optisim._core.model import Angle, Count, Finite
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._core.stage_list import stage_tables, stages_from
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import RayMatrix
from optisim._engine.light.light import Light
from optisim._engine.light.partials import gathered
from optisim._engine.walk import LEFT_OUT, labels


def _arms(given: Any) -> tuple[tuple[Stage, ...], ...]:
    listed = isinstance(given, list | tuple) and all(isinstance(a, list | tuple) for a in given)
    if not listed or len(given) < 2:
        raise InputError(
            "give two lists of stages or more, as in "
            '[[{ type = "vortex", charge = 1 }], [{ type = "propagate", distance = "0 mm" }]]'
        )
    arms = []
    for number, stages in enumerate(given, 1):
        if not stages:
            raise InputError(
                f"arm {number} is empty; give it a stage, or for a bare one "
                '{ type = "propagate", distance = "0 mm" }'
            )
        with located(f"arm {number}"):
            arms.append(stages_from(stages))
    return tuple(arms)


def _arm_tables(arms: tuple[tuple[Stage, ...], ...], info: SerializationInfo) -> list[Any]:
    return [stage_tables(stages, info) for stages in arms]


Arms = Annotated[tuple[tuple[Stage, ...], ...], PlainValidator(_arms), PlainSerializer(_arm_tables)]


class Interferometer(Stage):
    """Divides the light among its arms, and joins it again.

    The field behind it is the mean of the arms' fields, each with the whole phase 2π L / λ of its
    length L. Equal arms therefore pass all the light, and the rest leaves by a port that is not
    shown. Later stages are set up by the beam of `film_arm`, or else of the first arm.
    """

    type = "interferometer"
    _accepts = (Light,)
    _positional = ("arms",)

    arms: Arms = Field(kw_only=False)
    """For each arm a list of optical stages. A `lens` is two focal lengths long."""
    weights: tuple[Annotated[Finite, Field(ge=0, le=1)], ...] | None = None
    """The amplitude transmittance of each arm, from 0 to 1. By default 1."""
    phases: tuple[Angle, ...] | None = None
    """A further delay in each arm, alike for all wavelengths, such as ["0 deg", "90 deg"]."""
    film_arm: Count | None = None
    """The number of the arm, from 1, at whose start the film or picture stands. The others get
    the bare beam, as wide as the picture. By default the film stands before the splitter."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, values in (("weights", self.weights), ("phases", self.phases)):
            if values is not None and len(values) != len(self.arms):
                raise InputError(
                    f"{key} has {len(values)} values for {len(self.arms)} arms; give one for each"
                )
        if (self.film_arm or 1) > len(self.arms):
            raise InputError(f"film_arm: there are {len(self.arms)} arms; give one of those")
        if any(stage.keep for stages in self.arms for stage in stages):
            raise InputError("keep: no field is kept within an arm; `trace` that arm by itself")
        return self

    def _labelled(self, label: str) -> list[list[tuple[str, Stage]]]:
        return [
            list(zip(labels([s.name for s in arm], f"{label}.{number}."), arm, strict=True))
            for number, arm in enumerate(self.arms, 1)
        ]

    def _inner(self, label: str) -> list[tuple[str, Stage]]:
        return [pair for arm in self._labelled(label) for pair in arm]

    def _ways(self, light: Light, label: str) -> Iterator[list[Light]]:
        """For each arm, the light before each stage and behind the last."""
        bare = _without_film(light) if self.film_arm else light
        for number, arm in enumerate(self._labelled(label), 1):
            way = [replace(light if number == self.film_arm else bare, in_arm=True)]
            for own, stage in arm:
                with located(f"stage '{own}'"):
                    behind = stage._follow(way[-1], own)
                    if not isinstance(behind, Light):
                        raise InputError("it ends the light; put it behind the interferometer")
                way.append(behind)
            yield way

    def _apply(self, plane: Light, label: str) -> Light:
        count, ends = len(self.arms), [way[-1] for way in self._ways(plane, label)]
        factors = map(cmath.rect, self.weights or (1.0,) * count, self.phases or (0.0,) * count)
        partials = (
            replace(partial, jones=partial.jones * factor / count)
            for end, factor in zip(ends, factors, strict=True)
            for partial in end.partials
        )
        leading = ends[(self.film_arm or 1) - 1]
        return replace(leading, parts=gathered(partials), divided=True, in_arm=plane.in_arm)

    def _notes(self, plane: Light) -> Iterator[str]:
        for number, way in enumerate(self._ways(plane, self.name), 1):
            for stage, before, behind in zip(self.arms[number - 1], way, way[1:], strict=False):
                notes = list(stage._notes(before))
                if behind is before and before.film.amplitude.picture.endless:
                    notes += [LEFT_OUT] * (stage.type != "propagate")
                yield from (f"{stage.name} in arm {number}: {note}" for note in notes)


def _without_film(light: Light) -> Light:
    if any(isinstance(e, RayMatrix) for partial in light.partials for e in partial.elements):
        raise InputError(
            "film_arm: the light has already left the film; put the interferometer right behind "
            "the source"
        )
    own = light.film.amplitude.picture
    clear = Picture.clear(own.values.shape, own.size, own.values.dtype, own.periodic)
    film = Transparency.of(replace(clear, framed=own.framed, endless=own.endless))
    partials = [replace(own, film=film, jones=own.jones * own.film.idle) for own in light.partials]
    return replace(light, film=film, parts=gathered(partials))
