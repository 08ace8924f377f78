"""The tables of docs/blue.md: `blue` against `tuned:screen=blue` and `tuned`.

Usage: measure_blue.py [SCENE ...]

Without scenes it measures the built-in ones, and fails if `blue` is past a limit. Other scenes
are rendered small, and clamped against fireflies. An interrupted run goes on in out/blue.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
ROOKS = os.environ.get("ROOKS", str(ROOT / "target/release/rooks"))
Z_CURVE = "tuned:screen=blue"
# The scenes that the weights of the search were chosen on, and their trials. Most of the error of
# cornell is in the hundred pixels of its lamp's edge, so it needs many.
TUNING_SCENES = {"teapots-square-light": 2, "teapots-sky": 4, "cornell": 12}
OTHER_TRIALS = 2
SMALL = "--size 128x96 --clamp 10 --reference pairs"
# The most blurred rms over the Z curve's, as a geometric mean of the tuning scenes.
LIMITS = {
    ("blue:best-at=1", 1): 0.81,
    ("blue:best-at=4", 4): 0.96,
    ("blue", 1): 0.90,
    ("blue", 4): 1.05,
    ("blue", 16): 1.02,
}
COUNTS = (1, 4, 16)
FRAMES = (0, 1, 2, 3, 4, 5, 6, 7, 100, 1000)
MOST_PLAIN_RATIO = 1.03


def rooks(*words: str) -> Any:
    done = subprocess.run([ROOKS, *words, "--json"], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return json.loads(done.stdout)


def curve(scene: str, flags: str, sampler: str, counts: Iterable[int]) -> dict[int, Any]:
    folder = ROOT / "out/blue" / "-".join(Path(scene).parts[-2:]) / sampler.replace(":", "-")
    folder /= flags.replace(" ", "")
    options = f"{flags} --samplers {sampler} --spp {','.join(map(str, counts))} --metric blurred"
    points = rooks("converge", scene, *options.split(), "-o", str(folder))["curves"]
    return {point["spp"]: point for point in points if point["region"] == "all"}


def ratios(scene: str, flags: str) -> list[float]:
    """The blurred rms of each case of `LIMITS`, then the plain rms of `blue` at each count."""
    curves = {name: curve(scene, flags, name, COUNTS) for name in ("blue", "tuned")}
    curves |= {f"blue:best-at={n}": curve(scene, flags, f"blue:best-at={n}", [n]) for n in (1, 4)}
    baseline = curve(scene, flags, Z_CURVE, COUNTS)
    blurred = [curves[name][n]["blurred_rms"] / baseline[n]["blurred_rms"] for name, n in LIMITS]
    return blurred + [curves["blue"][n]["rms"] / curves["tuned"][n]["rms"] for n in COUNTS]


def print_row(label: str, cells: Iterable[float]) -> None:
    print(f"| {label} |", " | ".join(f"{cell:.2f}" for cell in cells), "|", flush=True)


def print_group(flags_by_scene: dict[str, str]) -> list[float]:
    """Prints each scene's ratios, and prints and returns their geometric means."""
    rows = []
    for scene, flags in flags_by_scene.items():
        rows.append(ratios(scene, flags))
        print_row(Path(scene).parent.name or scene, rows[-1])
    means = [statistics.geometric_mean(column) for column in zip(*rows, strict=True)]
    print_row("**Geometric mean**", means)
    return means


def print_frames() -> None:
    """The blurred rms of frames of 1 spp, over that of white noise."""

    def blurred(sampler: str, frame: int) -> float:
        points = curve("teapots-square-light", f"--trials 2 --frame {frame}", sampler, [1])
        return float(points[1]["blurred_rms"])

    print("\n| Frame |", " | ".join(map(str, FRAMES)), "|\n" + "|---" * (1 + len(FRAMES)) + "|")
    white = blurred("random", 0)
    for sampler in ("blue", "blue:best-at=1"):
        print_row(f"`{sampler}`", [blurred(sampler, frame) / white for frame in FRAMES])
    print_row(f"`{Z_CURVE}`", [blurred(Z_CURVE, 0) / white])


def main() -> None:
    head = [f"`{name}`, {n}" for name, n in LIMITS] + [f"Plain, {n}" for n in COUNTS]
    print("| Scene |", " | ".join(head), "|\n" + "|---" * (1 + len(head)) + "|")
    if sys.argv[1:]:
        print_group({scene: f"{SMALL} --trials {OTHER_TRIALS}" for scene in sys.argv[1:]})
        return
    means = print_group({name: f"--trials {n}" for name, n in TUNING_SCENES.items()})
    names = [scene["name"] for scene in rooks("list")["scenes"]]
    other_means = print_group(
        {name: f"--trials {OTHER_TRIALS}" for name in names if name not in TUNING_SCENES}
    )
    print_frames()
    faults = [case for case, mean in zip(LIMITS, means, strict=False) if mean > LIMITS[case]]
    # One scene's plain ratio is too noisy at so few trials to be held to the limit.
    plain = max(means[len(LIMITS) :] + other_means[len(LIMITS) :])
    if faults or plain > MOST_PLAIN_RATIO:
        raise SystemExit(
            f"past their limits: {faults}; the highest mean plain ratio is {plain:.3f}"
        )


if __name__ == "__main__":
    main()
