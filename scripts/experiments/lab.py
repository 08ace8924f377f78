"""Runs rooks, remembers each result, and puts tables and plots into docs/."""

import hashlib
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "out/experiments"
ROOKS = os.environ.get("ROOKS", str(ROOT / "target/release/rooks"))
SUFFIXES = {"render": ".exr", "reference": ".exr", "points": ".npy"}


def place(line: str) -> Path:
    """Where the files of a command go."""
    return WORK / hashlib.sha256(line.encode()).hexdigest()[:12]


def rooks(line: str) -> Any:
    """The figures of a command, which runs only if they are not known yet."""
    record = place(line).with_suffix(".json")
    if not record.exists():
        WORK.mkdir(parents=True, exist_ok=True)
        print("rooks", line, flush=True)
        command = line.split()[0]
        files = place(line).with_suffix(SUFFIXES.get(command, ""))
        words = [ROOKS, *line.split(), "--json", *([] if command == "list" else ["-o", str(files)])]
        done = subprocess.run(words, cwd=WORK, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        record.write_text(done.stdout)
    return json.loads(record.read_text())


def by_sampler(rows: Iterable[Any], **wanted: object) -> dict[str, Any]:
    return {row["sampler"]: row for row in rows if wanted.items() <= row.items()}


def pixels(path: Path) -> Any:
    channels = OpenEXR.File(str(path), separate_channels=True).channels()
    return np.stack([channels[name].pixels for name in "RGB"], axis=-1).astype(np.float64)


def render(arguments: str) -> Any:
    rooks(f"render {arguments}")
    return pixels(place(f"render {arguments}").with_suffix(".exr"))


def bias(arguments: str, truth: Any, seeds: int = 8) -> list[str]:
    """The rms, the mean signed error, and the share of the squared error that is bias.

    What two independent halves of the renders have in common, pixel by pixel, is bias.
    """
    errors = np.array([render(f"{arguments} --seed {seed + 1}") - truth for seed in range(seeds)])
    square, means = np.mean(errors**2), errors.mean(axis=(1, 2, 3))
    common = (errors[::2].mean(axis=0) * errors[1::2].mean(axis=0)).mean(axis=-1) / square
    return [
        f"{np.sqrt(square):.2e}",
        f"{means.mean():+.1e} ± {means.std(ddof=1) / np.sqrt(seeds):.0e}",
        f"{common.mean():.1%} ± {common.std() / np.sqrt(common.size):.1%}",
    ]


def plot(line: str, name: str) -> None:
    shutil.copy(place(line) / "errors.svg", ROOT / f"docs/plots/{name}.svg")


def table(name: str, head: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Replaces the table that follows `<!-- table: name -->` in docs/."""
    head = list(head)
    lines = [head, ["---"] * len(head), *rows]
    text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    mark = f"<!-- table: {name} -->\n"
    (page,) = (page for page in (ROOT / "docs").glob("*.md") if mark in page.read_text())
    before, after = page.read_text().split(mark)
    page.write_text(before + mark + text + re.sub(r"\A(\|.*\n)*", "", after))
