"""Compares rooks with Mitsuba 3 on small scenes that each show one feature.

    python3 scripts/real_scenes/features.py [WORD...]    only the scenes with a WORD in their name

Both programs render each scene several times. Welch's t-test then compares the means of every
block of pixels and of the whole image, in each channel. A scene fails if a test does, or if rooks
warns. Scenes and a contact sheet, with rooks above Mitsuba, go into out/real-scenes/features.
"""

import importlib
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import PIL.Image
from check import ROOKS, WORK, Image, read
from feature_scenes import SCENES, write_files
from scipy import stats

FOLDER = WORK / "features"
RENDERS = 16
SPP = 64
BLOCK = 4
# The probability that any scene fails, if the programs agree. Bonferroni's correction shares it.
SIGNIFICANCE = 0.01
# A smaller relative difference is accepted: both programs round, and tabulate some functions.
MARGIN = 0.003
# As a control, the comparison must notice an image that is brighter by this factor.
CONTROL = 1.03


@dataclass
class Renders:
    images: Image
    warnings: list[str]


def render_in_rooks(scene: Path) -> Renders:
    output = FOLDER / "rooks.exr"
    command = [ROOKS, "render", str(scene), "-o", str(output), "--sampler=random", f"--spp={SPP}"]
    images = []
    for seed in range(RENDERS):
        run = subprocess.run([*command, f"--seed={seed}"], capture_output=True, text=True)
        if run.returncode != 0:
            sys.exit(run.stderr)
        images.append(read(output))
    return Renders(
        np.array(images), [line for line in run.stderr.splitlines() if "warning" in line]
    )


def render_in_mitsuba(scene: Path) -> Image:
    mi = importlib.import_module("mitsuba")
    mi.set_variant("scalar_rgb")
    mi.set_log_level(mi.LogLevel.Error)
    loaded = mi.load_file(str(scene))
    return np.array([mi.render(loaded, spp=SPP, seed=seed) for seed in range(RENDERS)], np.float64)


def means(images: Image) -> Image:
    """For each render, a row of the means of its blocks and of the whole."""
    count, height, width, _ = images.shape
    blocks = images.reshape(count, height // BLOCK, BLOCK, width // BLOCK, BLOCK, 3)
    return np.hstack([blocks.mean(axis=(2, 4)).reshape(count, -1), images.mean(axis=(1, 2))])


def p_value(ours: Image, theirs: Image) -> float:
    """The least of a scene's p-values, times their number."""
    mine, other = means(ours), means(theirs)
    margin = MARGIN * np.maximum(other.mean(axis=0), other.mean())
    excess = np.maximum(np.abs(mine.mean(axis=0) - other.mean(axis=0)) - margin, 0)
    a, b = (rows.var(axis=0, ddof=1) / RENDERS + 1e-30 for rows in (mine, other))
    degrees_of_freedom = (RENDERS - 1) * (a + b) ** 2 / (a**2 + b**2)
    p_values = 2 * stats.t.sf(excess / np.sqrt(a + b), degrees_of_freedom)
    return min(1.0, float(p_values.min()) * len(p_values))


def save_sheet(pairs: list[Image]) -> None:
    tiles = [np.pad(pair, ((1, 1), (1, 1), (0, 0))) for pair in pairs]
    tiles += [np.zeros_like(tiles[0])] * (-len(tiles) % 12)
    sheet = np.vstack([np.hstack(tiles[row : row + 12]) for row in range(0, len(tiles), 12)])
    codes = ((sheet / (1 + sheet)) ** (1 / 2.2) * 255).astype(np.uint8)
    PIL.Image.fromarray(codes.repeat(4, axis=0).repeat(4, axis=1)).save(FOLDER / "sheet.png")


def main() -> None:
    names = [name for name in SCENES if any(word in name for word in sys.argv[1:] or [""])]
    if not names:
        sys.exit("no scene has such a name")
    write_files(FOLDER)
    level = SIGNIFICANCE / len(names)
    failed = []
    noticed = 0
    pairs = []
    print("| Scene | Our mean over Mitsuba's | p |\n|---|---|---|")
    for name in names:
        scene = FOLDER / f"{name.replace(' ', '-')}.xml"
        scene.write_text(SCENES[name])
        ours = render_in_rooks(scene)
        theirs = render_in_mitsuba(scene)
        p = p_value(ours.images, theirs)
        print(f"| {name} | {ours.images.mean() / theirs.mean():.4f} | {p:.2g} |", *ours.warnings)
        if p < level or ours.warnings:
            failed.append(name)
        noticed += p_value(ours.images * CONTROL, theirs) < level
        pairs.append(np.vstack([ours.images.mean(axis=0), theirs.mean(axis=0)]))
    save_sheet(pairs)
    print(f"{len(names) - len(failed)} of {len(names)} agree at the {SIGNIFICANCE:.0%} level.")
    print(f"Made {CONTROL - 1:.0%} brighter, {noticed} of them would fail.")
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
