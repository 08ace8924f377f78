"""What a measurement returns."""

from __future__ import annotations

import base64
import html
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rooks import _native
from rooks._call import run

# For each command: the key of its main rows, and its main picture.
_ROWS = {
    "compare": "results",
    "rank": "results",
    "check": "results",
    "converge": "curves",
    "study": "summary",
    "integrate": "curves",
    "analyze": "pairs",
    "explain": "pairs",
    "list": "samplers",
}
_PICTURES = {
    "compare": "sheet.png",
    "rank": "sheet.png",
    "converge": "curves.svg",
    "study": "ratios.svg",
    "integrate": "curves.svg",
    "analyze": "analysis.png",
    "explain": "explain.png",
    "diff": "map.png",
}


class Report:
    """The figures of a command.

    Each key of the command's JSON is an attribute and an item: `report.results`, `report["rms"]`.
    It prints as the command's tables, and a notebook shows its picture too.
    """

    def __init__(self, command: str, native: _native.Report) -> None:
        self._command = command
        self._kept: _native.Report | None = native
        self._json = native.json
        self._text = native.text
        self._figures: dict[str, Any] = json.loads(self._json)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._figures:
            known = "" if key.startswith("_") else f"; it has {', '.join(self._figures)}"
            raise AttributeError(f"the report has no {key!r}{known}")
        return self._figures[key]

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": None}

    @property
    def _original(self) -> _native.Report:
        if self._kept is None:
            raise ValueError("a copy of a report has its figures, but not its pictures")
        return self._kept

    def __getitem__(self, key: str) -> Any:
        return self._figures[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._figures]

    def __repr__(self) -> str:
        return self._text.rstrip()

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return dict(json.loads(self._json))

    def to_pandas(self, key: str | None = None) -> Any:
        """The rows under `key` as a `pandas.DataFrame`; by default the main ones."""
        import pandas

        key = key or _ROWS.get(self._command)
        if self._command == "analyze" and key and key not in self._figures:
            each = self._figures.get("samplers", [self._figures])
            return pandas.DataFrame(
                [{"sampler": own["sampler"], **row} for own in each for row in own[key]]
            )
        return pandas.DataFrame([self._figures] if key is None else self._figures[key])

    @property
    def images(self) -> dict[str, NDArray[np.float32]]:
        """For `compare` and `rank`, each sampler's linear image, shaped (H, W, 3)."""
        return dict(self._original.images())

    @property
    def spectra(self) -> dict[str, NDArray[np.float64]]:
        """For `analyze`, each sampler's mean power spectra, indexed [pair, y, x].

        The pairs are in the order of `pairs`, and both axes have `frequencies`. White noise has 1.
        """
        return {name: power for name, _, power in self._original.spectra()}

    @property
    def frequencies(self) -> NDArray[np.float64]:
        """Those of `spectra` along either axis, with 0 in the middle."""
        return np.array(next((axis for _, axis, _ in self._original.spectra()), ()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the command's folder; or for `diff`, the map of errors as a PNG file."""
        run(_native.save, {"report": self._original, "path": path})

    def _repr_html_(self) -> str:
        table = f'<pre style="white-space: pre; overflow-x: auto">{html.escape(repr(self))}</pre>'
        if self._command not in _PICTURES or self._kept is None or self._figures.get("shard"):
            return table
        with tempfile.TemporaryDirectory() as folder:
            picture = Path(folder, _PICTURES[self._command])
            self.save(picture if self._command == "diff" else folder)
            data = base64.b64encode(picture.read_bytes()).decode()
        kind = "svg+xml" if picture.suffix == ".svg" else "png"
        source = f"data:image/{kind};base64,{data}"
        return f'{table}<img alt="{picture.stem}" style="max-width: 100%" src="{source}">'
