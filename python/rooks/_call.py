"""One command, built up from Python's arguments and run by the extension."""

from __future__ import annotations

import os
import re
import threading
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from rooks import _given, _native
from rooks._monitor import Monitor


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _text(value: Any, separator: str = ",") -> str:
    """A value as a flag takes it."""
    if is_path(value):
        return str(os.fspath(value))
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}"
    if isinstance(value, Iterable):
        return separator.join(map(_text, value))
    return str(value)


def _is_one_sampler(samplers: Any) -> bool:
    """A nested list of numbers is one array."""
    if isinstance(samplers, list | tuple):
        return len(samplers) > 0 and isinstance(samplers[0], list | tuple)
    return (
        isinstance(samplers, np.ndarray) or is_path(samplers) or not isinstance(samplers, Iterable)
    )


def _toml(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{', '.join(map(_toml, value))}]"
    return _text(value)


def _in_python_words(message: str) -> str:
    """A message with keyword arguments in place of flags."""
    message = re.sub(r"'(--[a-z-]+) <[^']*>'", r"\1", message)
    message = re.sub(r"(?<![\w-])--([a-z-]+)", lambda flag: flag[1].replace("-", "_"), message)
    hint = r"add :scramble=owen, xor or rotate"
    return message.replace(hint, "scramble it (:scramble=owen, or rooks.Table's scramble)")


class _Monitor(Monitor):
    def note(self, text: str) -> None:
        super().note(_in_python_words(text))


class Call:
    def __init__(self, command: str) -> None:
        self._command = command
        self._flags: list[str] = []
        self._positionals: list[str] = []
        self._samplers: list[_given.SamplerRecord] = []
        self._images: list[_given.ImageRecord] = []
        self._cancelled = threading.Event()
        self.integrand: _given.IntegrandRecord | None = None

    def positional(self, *values: Any) -> None:
        self._positionals += map(_text, values)

    def flags(self, **values: Any) -> None:
        """Each value that is not None or False."""
        for key, value in values.items():
            flag = "--" + key.replace("_", "-")
            if value is None or value is False:
                continue
            if key == "labels" and not is_path(value) and any("," in label for label in value):
                raise ValueError("labels: a label or a sampler's name cannot hold a comma")
            if value is True:
                self._flags.append(flag)
            elif key in ("set", "define") and isinstance(value, Mapping):
                spell = _toml if key == "set" else _text
                self.repeated(key, [f"{name}={spell(item)}" for name, item in value.items()])
            elif key in ("set", "define", "output", "crop"):
                is_one = is_path(value) or all(isinstance(x, int | np.integer) for x in value)
                self.repeated(key, [value] if is_one and len(_text(value)) > 0 else value)
            else:
                self._flags.append(f"{flag}={_text(value, 'x' if key == 'size' else ',')}")

    def repeated(self, key: str, values: Iterable[Any]) -> None:
        self._flags += [f"--{key}={_text(value)}" for value in values]

    def sampler(self, sampler: Any, name: str | None = None) -> str:
        """The word for `sampler`."""
        built_in = sampler if isinstance(sampler, str) else getattr(sampler, "_rooks_name", None)
        if built_in is not None:
            return str(built_in)
        if isinstance(sampler, os.PathLike):
            return f"file:{os.fspath(sampler)}"
        name = _given.default_name(sampler) if name is None else name
        taken = [record.name for record in self._samplers]
        stem = name
        for number in range(2, len(taken) + 2):
            name = f"{stem}-{number}" if name in taken else name
        self._samplers.append(_given.sampler_record(name, sampler, self._cancelled))
        return name

    def samplers(self, samplers: Any, labels: Iterable[str] | None = None) -> list[str] | None:
        """Adds one sampler, several, or several by name. Returns the labels that they need."""
        if samplers is None:
            return None if labels is None else list(labels)
        if _is_one_sampler(samplers):
            samplers = [samplers]
        if isinstance(samplers, Mapping):
            named = [(str(name), sampler) for name, sampler in samplers.items()]
        else:
            named = [(_given.default_name(sampler), sampler) for sampler in samplers]
        # A function called `halton` must not take the place of the name "halton".
        taken = {name for _, text in named if isinstance(text, str) for name in text.split(",")}
        words = [
            self.sampler(sampler, f"my-{name}" if taken & {name, "all"} else name)
            for name, sampler in named
        ]
        if not words:
            raise ValueError("samplers: there is no sampler to measure")
        self.repeated("samplers", words)
        if labels is None and isinstance(samplers, Mapping) and words != list(samplers):
            labels = map(str, samplers)
        return None if labels is None else list(labels)

    def image(self, image: Any, name: str) -> str:
        """The word for a path or an array."""
        if is_path(image):
            return _text(image)
        while any(record.path == f"{name}.array" for record in self._images):
            name += "'"
        self._images.append(_given.image_record(name, image))
        return self._images[-1].path

    def run(self, *, quiet: bool) -> _native.Outcome:
        words = [self._command, *self._flags, "--", *self._positionals]
        shown = " ".join([self._command, *self._positionals, *self._flags])
        monitor = _Monitor(quiet=quiet, cancelled=self._cancelled)
        try:
            return _native.call(
                words, self._samplers, self._images, self.integrand, f"rooks {shown}", monitor
            )
        except ValueError as error:
            # One from a callback has that callback's frames, and is left as it is.
            if error.__traceback__ is not None and error.__traceback__.tb_next is None:
                error.args = (_in_python_words(str(error)),)
            raise
        finally:
            monitor.clear()
