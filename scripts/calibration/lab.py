"""Runs rooks over many seeds, and counts how often what it says is true."""

import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
ROOKS = os.environ.get("ROOKS", str(ROOT / "target/release/rooks"))
# The power of each figure that is a mean over trials.
POWERS = {
    "rms": 2,
    "relative_mse": 1,
    "tonemapped_rms": 2,
    "flip": 1,
    "ldr_flip": 1,
    "blurred_rms": 2,
}
HEADINGS = ["rms", "relative MSE", "tone-mapped", "FLIP", "LDR-FLIP", "blurred"]
COVERAGE = (0.90, 0.99)

Report = dict[str, Any]


@dataclass
class Lab:
    scratch: Path
    seeds: int
    # The folder that holds Bitterli's scenes, if one was given.
    scenes: Path | None
    failed: bool = False

    def run(self, line: str, seed: int = 0, threads: int = 0) -> Report:
        with tempfile.TemporaryDirectory() as folder:
            words = [ROOKS, *line.split(), f"--seed={seed}", "--json"]
            words += [f"--threads={threads}"] if threads else []
            words += [] if "-o" in words else ["-o", folder]
            environment = {**os.environ, "ROOKS_CACHE": str(self.scratch / "cache")}
            done = subprocess.run(words, cwd=self.scratch, env=environment, capture_output=True)
        if done.returncode:
            raise SystemExit(f"rooks {line}\n{done.stderr.decode()}")
        return dict(json.loads(done.stdout))

    def reports(self, line: str, seeds: int | None = None) -> list[Report]:
        """The first seed goes alone, since it may fill the cache."""
        first = self.run(line)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            others = pool.map(lambda seed: self.run(line, seed, 1), range(1, seeds or self.seeds))
            return [first, *others]

    def share(self, outcomes: list[bool], least: float, most: float) -> str:
        """A check fails if the share is out of range by more than 2.33 of its standard errors
        (a one-sided test at 1%). One that is out by less is marked."""
        if not outcomes:
            return "-"
        share = float(np.mean(outcomes))
        nearest = min(max(share, least), most)
        fails = abs(share - nearest) > 2.33 * np.sqrt(nearest * (1 - nearest) / len(outcomes))
        self.failed |= bool(fails)
        return f"{share:.1%}" + (" (fails)" if fails else "*" if share != nearest else "")

    def coverage(self, hits: list[bool]) -> str:
        return self.share(hits, *COVERAGE)


def by_sampler(all_seeds: list[Report], table: str = "results") -> dict[str, list[Report]]:
    rows = [row for report in all_seeds for row in report[table]]
    names = sorted({row["sampler"] for row in rows})
    return {name: [row for row in rows if row["sampler"] == name] for name in names}


def covers(rows: list[Report], key: str, truth: float) -> list[bool]:
    """For each interval that is given."""
    given = [row for row in rows if row[f"{key}_low"] is not None]
    return [row[f"{key}_low"] <= truth <= row[f"{key}_high"] for row in given]


def mean(rows: list[Report], key: str, power: float = 1) -> float:
    values = [row[key] ** power for row in rows if row[key] is not None]
    return float(np.mean(values) ** (1 / power)) if values else np.nan


def covers_mean(samplers: dict[str, list[Report]], key: str) -> list[bool]:
    """The mean over all seeds stands for the truth."""
    power = POWERS.get(key, 1)
    return [hit for rows in samplers.values() for hit in covers(rows, key, mean(rows, key, power))]


def heading(*cells: str) -> str:
    return row(*cells) + "\n" + "|---" * len(cells) + "|"


def row(*cells: str) -> str:
    return "| " + " | ".join(cells) + " |"
