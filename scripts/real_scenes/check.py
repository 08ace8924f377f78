"""Checks Mitsuba's scenes against Mitsuba.

    python3 scripts/real_scenes/check.py mitsuba SCENE.xml...   needs mitsuba and its LLVM back end
    python3 scripts/real_scenes/check.py time SCENE.xml

It prints tables, writes pictures into out/real-scenes, and fails if a check does.
"""

import argparse
import importlib
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import OpenEXR
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "out/real-scenes"
ROOKS = os.environ.get("ROOKS", str(ROOT / "target/release/rooks"))
BLOCK = 16
LONGER_SIDE = 192
RENDERS = 4
# 99.9% of a normal variable lies below so many standard errors.
SIGNIFICANT = 3.09

Image = NDArray[np.float64]


def read(path: Path) -> Image:
    channels = OpenEXR.File(str(path)).channels()
    return np.array(channels["RGB" if "RGB" in channels else "RGBA"].pixels[..., :3], np.float64)


def render(scene: Path, *flags: object) -> Image:
    output = WORK / "rooks.exr"
    command = [ROOKS, "render", str(scene), "-o", str(output), *map(str, flags)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return read(output)


def blocks(image: Image) -> Image:
    rows, columns = image.shape[0] // BLOCK, image.shape[1] // BLOCK
    whole = image[: rows * BLOCK, : columns * BLOCK]
    return np.asarray(whole.reshape(rows, BLOCK, columns, BLOCK, 3).mean(axis=(1, 3, 4)))


def median_difference(ours: Image, theirs: Image) -> float:
    mine, other = blocks(ours), blocks(theirs)
    lit = mine + other > 0
    return float(np.median(2 * np.abs(mine - other)[lit] / (mine + other)[lit]))


def show(name: str, ours: Image, theirs: Image) -> None:
    """Ours is on the left."""
    pillow = importlib.import_module("PIL.Image")
    codes = np.hstack([ours, theirs]).clip(0, 1) ** (1 / 2.2) * 255
    pillow.fromarray(codes.astype(np.uint8)).save(WORK / f"{name}.png")


def load_small(mi: Any, scene: Path) -> Any:
    """The scene at a small size, with the box filter: Mitsuba shares a sample of any other among
    pixels and rooks does not, so their variances could not be compared."""
    own = mi.load_file(str(scene)).sensors()[0].film().size()
    text = re.sub(r'<rfilter type="\w+"', '<rfilter type="box"', scene.read_text())
    for name, side in zip(["width", "height"], own, strict=True):
        small = side * LONGER_SIDE // max(own)
        text = re.sub(f'name="{name}" value="[^"]*"', f'name="{name}" value="{small}"', text)
    text = text.replace('name="filename" value="', f'name="filename" value="{scene.parent}/')
    return mi.load_string(text)


def variance_ratio(ours: Image, theirs: Image) -> tuple[float, float]:
    """Of the summed variances, each relative to its block's mean; and its standard error."""
    mean = blocks((ours.mean(axis=0) + theirs.mean(axis=0)) / 2)
    mine, other = (blocks(x.var(axis=0, ddof=1)) / (mean**2 + 1e-4) for x in (ours, theirs))
    ratio = mine.sum() / other.sum()
    return float(ratio), float(np.sqrt(((mine - ratio * other) ** 2).sum()) / other.sum())


def against_mitsuba(scenes: list[Path], spp: int) -> bool:
    mi = importlib.import_module("mitsuba")
    mi.set_variant("llvm_ad_rgb")
    mi.set_log_level(mi.LogLevel.Error)
    print("| Scene | Difference | Of which noise | Variance, `random` | Variance, `sobol` |")
    print("|---|---|---|---|---|")
    passed = True
    for scene in scenes:
        name = scene.parent.name if scene.stem == "scene" else scene.stem
        loaded = load_small(mi, scene.resolve())
        seeds = range(RENDERS)
        theirs = np.array([mi.render(loaded, spp=spp, seed=seed) for seed in seeds], np.float64)
        size = f"{theirs.shape[2]}x{theirs.shape[1]}"
        flags = ["--size", size, "--filter", "box", "--spp", spp]
        random, sobol = (
            np.array([render(scene, *flags, "--sampler", sampler, "--seed", n) for n in seeds])
            for sampler in ["random", "sobol"]
        )
        ours = sobol.mean(axis=0)
        show(name, ours, theirs.mean(axis=0))
        difference = median_difference(ours, theirs.mean(axis=0))
        # Two halves differ by √2 times what two whole sets would.
        noise = median_difference(theirs[::2].mean(axis=0), theirs[1::2].mean(axis=0)) / 2**0.5
        ratios = [variance_ratio(images, theirs) for images in (random, sobol)]
        cells = " | ".join(f"{ratio:.2f} ± {error:.2f}" for ratio, error in ratios)
        print(f"| {name} | {difference:.2%} | {noise:.2%} | {cells} |", flush=True)
        passed &= difference < max(0.02, noise)
        passed &= all(ratio < 1 + SIGNIFICANT * error for ratio, error in ratios)
    return passed


def time_comparison(scene: Path) -> bool:
    started = time.monotonic()
    flags = ["--size", "360x640", "--spp", "16", "-o", str(WORK / "compare")]
    subprocess.run([ROOKS, "compare", str(scene), *flags], check=True)
    seconds = time.monotonic() - started
    print(f"compare took {seconds:.0f} s")
    return seconds < 120


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", choices=["mitsuba", "time"])
    parser.add_argument("scenes", type=Path, nargs="+")
    parser.add_argument("--spp", type=int, default=64)
    args = parser.parse_intermixed_args()
    WORK.mkdir(parents=True, exist_ok=True)
    if args.check == "mitsuba":
        passed = against_mitsuba(args.scenes, args.spp)
    else:
        passed = time_comparison(args.scenes[0])
    sys.exit(0 if passed else "a check failed")


if __name__ == "__main__":
    main()
