"""A scenario: the picture, the stages, the channels and what is made of them."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

import optisim._stages.builtin  # noqa: F401
from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import Finite, Model
from optisim._core.stage import NAME_PATTERN, Stage
from optisim._core.stage_list import Stages
from optisim._engine.planning.sampling import Sampling
from optisim._engine.walk import Paths, lay_out
from optisim._input.input import Input
from optisim._scenario.optimization import Optimization
from optisim._stages.optics.open_bench import SOURCES

RESERVED = ("input", "color", "code", "scenario", "given", "record", "planes", "fields", "files")
MOST_CHANNELS = 64
_GOES_WITH = dict.fromkeys(("weights", "full_scale"), "color") | dict.fromkeys(
    ("thresholds", "inverted", "gray"), "bits"
)


class Channel(Model):
    """Stages that branch off behind the shared ones."""

    name: str = Field(pattern=NAME_PATTERN)
    """Its group in the result: letters, digits, `_` and `-`."""
    stage: Stages = ()
    """The channel's own stages, ending with a detector."""
    panel: str | None = None
    """For `compose = "color"`: channels with different panels make separate pictures, which lie
    side by side."""


class Output(Model):
    """What is composed from the channels."""

    compose: Literal["color", "bits"] | None = None
    """`color` adds the channels as the CIE 1931 observer sees them. `bits` puts a comparator
    behind each, the most significant first."""
    weights: tuple[Annotated[Finite, Field(ge=0)], ...] | None = None
    """For `color`: the relative power of each channel's laser. By default they are equal."""
    thresholds: tuple[Finite, ...] | None = None
    """For `bits`: the intensity from which each channel reads 1. By default half the peak of
    the channel's transfer function."""
    inverted: tuple[bool, ...] | None = None
    """For `bits`: whether each channel reads 1 below its threshold instead."""
    gray: bool | None = None
    """For `bits`: they are a Gray code, and `code` is the number that they stand for."""
    full_scale: Annotated[Finite, Field(gt=0)] | None = None
    """For `color`: the linear sRGB value that is shown as full, so that a grey keeps its colour
    from picture to picture. By default the picture's brightest."""

    def _code(self, intensities: Sequence[Array]) -> Array:
        """From the comparators, whose thresholds must be given."""
        assert self.thresholds is not None
        code = np.zeros(intensities[0].shape, np.min_scalar_type(2 ** len(intensities) - 1))
        senses = self.inverted or (False,) * len(intensities)
        for intensity, threshold, inverted in zip(
            intensities, self.thresholds, senses, strict=True
        ):
            bit = (intensity >= threshold) != inverted
            code = 2 * code + (bit ^ (code % 2 == 1) if self.gray else bit).astype(code.dtype)
        return code


class Scenario(Model):
    """A whole bench. `optisim.run` takes one of these, or the TOML file that describes it."""

    title: str = ""
    """One line that says what the scenario shows."""
    input: Input | None = None
    """The table [input], which names the picture. None is needed where a source and its stops
    bound the light. In Python it may be a Field, which then becomes the first stage."""
    sampling: Sampling = Field(default_factory=Sampling)
    """The table [sampling]."""
    stage: Stages = ()
    """The stages that all channels share, in the order in which light meets them."""
    channel: tuple[Channel, ...] = ()
    """Without any there is one channel, `main`."""
    output: Output = Field(default_factory=Output)
    """The table [output]."""
    optimize: Optimization | None = None
    """The table [optimize], for `optisim optimize`."""

    @model_validator(mode="before")
    @classmethod
    def _lit_by_field(cls, keys: Any) -> Any:
        field = keys.get("input") if isinstance(keys, dict) else None
        if isinstance(field, Stage) and isinstance(stages := keys.get("stage", ()), list | tuple):
            return keys | {"input": None, "stage": [field, *stages]}
        return keys

    @model_validator(mode="before")
    @classmethod
    def _named_channels(cls, keys: Any) -> Any:
        channels = keys.get("channel") if isinstance(keys, dict) else None
        if not isinstance(channels, list | tuple):
            return keys
        if len(channels) > MOST_CHANNELS:
            raise InputError(f"there are {len(channels)} channels; the limit is {MOST_CHANNELS}")
        made = []
        for number, channel in enumerate(channels, 1):
            if isinstance(channel, dict):
                with located(f"channel {channel.get('name', number)!r}"):
                    channel = Channel(**channel)
            made.append(channel)
        return keys | {"channel": made}

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [channel.name for channel in self.channel]
        for steps in self._paths.values() if self.input is None else ():
            if not steps or not isinstance(steps[0].stage, SOURCES):
                raise InputError(
                    "the key 'input' is missing; add the table [input], which names the picture, "
                    "or begin with a source: a laser, a lamp, a beam, a point_source or a field"
                )
        for name in names:
            if name in RESERVED or names.count(name) > 1:
                why = "the result file uses it" if name in RESERVED else "two channels have it"
                raise InputError(f"channel '{name}': the name is taken, for {why}; choose another")
        for key, use in _GOES_WITH.items():
            values = getattr(self.output, key)
            if values is not None and self.output.compose != use:
                raise InputError(
                    f'output.{key} goes with compose = "{use}"; set that, or remove it'
                )
            if isinstance(values, tuple) and len(values) != max(len(names), 1):
                raise InputError(
                    f"output.{key} has {len(values)} values for {max(len(names), 1)} channel(s); "
                    "give one for each"
                )
        return self

    @property
    def _paths(self) -> Paths:
        return lay_out(self.stage, {channel.name: channel.stage for channel in self.channel})

    def _replacing(self, stages: dict[str, Stage]) -> "Scenario":
        """With other stages in the places that have these labels."""
        paths, shared = self._paths, len(self.stage)

        def chosen(steps: list[Any]) -> tuple[Stage, ...]:
            return tuple(stages.get(step.label, step.stage) for step in steps)

        channels = tuple(
            channel.model_copy(update={"stage": chosen(paths[channel.name][shared:])})
            for channel in self.channel
        )
        trunk = chosen(next(iter(paths.values()))[:shared])
        return self.model_copy(update={"stage": trunk, "channel": channels})
