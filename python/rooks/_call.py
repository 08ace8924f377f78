"""Hands a function's arguments to the extension, which reads numbers, paths and strings itself."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from rooks import _records
from rooks._monitor import Monitor

Result = TypeVar("Result")

# The arguments that are short for a key of the scene file.
_SCENE_KEYS = {
    "position": "camera.position",
    "look_at": "camera.look_at",
    "up": "camera.up",
    "fov": "camera.fov",
    "bounces": "integrator.max_bounces",
    "clamp": "integrator.clamp",
    "studio": "studio",
}


@dataclass
class Request:
    arguments: dict[str, Any]
    origin: str
    monitor: Monitor


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _toml(value: Any, *, in_table: bool = False) -> str:
    """A value in TOML. A string outside a table is left to be read as `--set` reads it."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if is_path(value):
        text = str(os.fspath(value))
        return json.dumps(text, ensure_ascii=False) if in_table else text
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Mapping):
        entries = (
            f"{_toml(str(key), in_table=True)} = {_toml(item, in_table=True)}"
            for key, item in value.items()
        )
        return f"{{{', '.join(entries)}}}"
    if isinstance(value, Iterable):
        return f"[{', '.join(_toml(item, in_table=in_table) for item in value)}]"
    return str(value)


def _definition(value: Any) -> str:
    """A value as a Mitsuba scene spells it."""
    return ",".join(map(_toml, value)) if np.ndim(value) > 0 else _toml(value)


def _assignments(given: Any, spell: Callable[[Any], str]) -> list[str]:
    """Each as KEY=VALUE."""
    if isinstance(given, Mapping):
        return [f"{key}={spell(value)}" for key, value in given.items()]
    return [given] if isinstance(given, str) and given else list(given or [])


def _is_one_sampler(samplers: Any) -> bool:
    """A nested list of numbers is one array."""
    if isinstance(samplers, list | tuple):
        return len(samplers) > 0 and isinstance(samplers[0], list | tuple)
    return (
        isinstance(samplers, np.ndarray) or is_path(samplers) or not isinstance(samplers, Iterable)
    )


def _sampler_list(samplers: Any, monitor: Monitor) -> list[str | _records.SamplerRecord]:
    """From one sampler, several, or several by name. Each Python object gets a name of its own."""
    if isinstance(samplers, Mapping):
        named = [(str(name), sampler) for name, sampler in samplers.items()]
    else:
        several = [samplers] if _is_one_sampler(samplers) else samplers
        named = [(_records.default_name(sampler), sampler) for sampler in several]
    if not named:
        raise ValueError("samplers: there is no sampler to measure")
    built_in = {name for _, text in named if isinstance(text, str) for name in text.split(",")}
    converted: list[str | _records.SamplerRecord] = []
    for wanted, sampler in named:
        stem = f"my-{wanted}" if built_in & {wanted, "all"} else wanted
        taken = [record.name for record in converted if not isinstance(record, str)]
        numbered = [f"{stem}-{number}" for number in range(2, len(taken) + 2)]
        name = next(name for name in [stem, *numbered] if name not in taken)
        converted.append(_records.sampler(name, sampler, monitor))
    return converted


def _convert(arguments: dict[str, Any], monitor: Monitor) -> None:
    """Puts settings in place of scene keys, and records in place of arrays and callables."""
    shorthands = {
        key: arguments.pop(name) for name, key in _SCENE_KEYS.items() if name in arguments
    }
    settings = _assignments(shorthands, _toml) + _assignments(arguments.pop("set", None), _toml)
    if settings:
        arguments["set"] = settings
    if "define" in arguments:
        arguments["define"] = _assignments(arguments["define"], _definition)
    if "labels" in arguments:
        labels = arguments["labels"]
        arguments["labels"] = labels.split(",") if isinstance(labels, str) else list(labels)
    if "sampler" in arguments:
        sampler = arguments["sampler"]
        arguments["sampler"] = _records.sampler(_records.default_name(sampler), sampler, monitor)
    if "samplers" in arguments:
        arguments["samplers"] = _sampler_list(arguments["samplers"], monitor)
    if "denoise" in arguments:
        arguments["denoise"] = _records.denoiser(arguments["denoise"])
    for key in arguments.keys() & {"image", "reference"}:
        arguments[key] = _records.image(key, arguments[key])


def run(function: Callable[[Request], Result], given: Mapping[str, Any]) -> Result:
    """Calls the extension's `function`. An argument of None or False is one that is not given."""
    everything = {**given.get("scene_options", {}), **given, "scene_options": None}
    arguments = {
        key: value
        for key, value in everything.items()
        if not (value is None or value is False or value is np.False_ or key.startswith("_"))
    }
    with Monitor(quiet=bool(arguments.pop("quiet", False))) as monitor:
        _convert(arguments, monitor)
        samplers = given.get("samplers")
        if isinstance(samplers, Mapping) and "labels" in given:
            arguments.setdefault("labels", [str(name) for name in samplers])
        cited = ", ".join(f"{key}={value!r}" for key, value in arguments.items())
        return function(Request(arguments, f"rooks.{function.__name__}({cited})", monitor))
