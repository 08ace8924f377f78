"""Checks Blender's files against Cycles. It runs the Blender that rooks would.

    python3 scripts/real_scenes/against_cycles.py [NAME|FILE.blend...]

Without names it takes every scene of blender_scenes.py. It prints a table, writes pictures into
out/real-scenes/cycles, with rooks on the left, and fails if a check does.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import OpenEXR
import PIL.Image
from check import ROOKS, WORK, blocks, median_difference, read, render, show

BLENDER = os.environ.get("ROOKS_BLENDER", "blender")
FOLDER = WORK / "cycles"
FEATURE_SCENES = ["features", "shaders", "tricks"]
MAIN_SCENES = ["interior", "product", "field"]
# The most that the median block may differ, where both renderers have the same materials.
TOLERANCE = 0.05
# The most that any block may, in the scenes where a lost feature shows in only a few.
BLOCK_TOLERANCE = 0.1
# A spot's disk and the sun's distance account for 0.3%.
UNIT_TOLERANCE = 0.005
# In percent. Ratios known to 2% can tie at about 3% apart, and the bound adds their interval.
WIDEST_TIE = 6
# One lamp of strength 10, 2 above a white floor, gives it this irradiance.
IRRADIANCES = {
    "point": 10 / (4 * math.pi * 2**2),
    "sphere": 10 / (4 * math.pi * 2**2),
    "spot": 10 / (4 * math.pi * 2**2),
    "disk": 10 / (math.pi * (1**2 + 2**2)),
    "sun": 10,
}


def run_blender(*arguments: object) -> str:
    command = [BLENDER, "-b", "--factory-startup", "--python-exit-code", "1", "--python"]
    command += [str(Path(__file__).with_name("blender_scenes.py")), "--", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def verdict(scene: Path) -> str:
    """The first sentence of `compare`'s. It must name a winner, or bound a tie closely."""
    command = [ROOKS, "compare", str(scene), "--size", "96x64", "--spp", "16", "--json"]
    command += ["--metric", "tonemapped", "--precision", "2%", "-o", str(FOLDER / "compare")]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    finding = str(report["verdict"]).split(". ")[0]
    tie = re.search(r"within (\d+)% of each other", finding)
    is_decisive = int(tie[1]) <= WIDEST_TIE if tie else "has the least" in finding
    assert is_decisive, f"{scene.name}: {finding}"
    leaders = [row["sampler"] for row in report["results"] if row["rank"] == 1]
    assert "random" not in leaders, f"{scene.name}: no sampler beats `random`"
    return finding


def fingerprint(scene: Path) -> str:
    render(scene, "--spp", 1)
    return str(json.loads(OpenEXR.File(str(WORK / "rooks.exr")).header()["rooks"])["fingerprint"])


def check_conversion(scene: Path) -> None:
    """For the scene `features`, which links an image and holds a script."""
    stored = scene.read_bytes()
    first = fingerprint(scene)
    shutil.rmtree(FOLDER / "cache")
    assert fingerprint(scene) == first, "a second conversion has another fingerprint"
    [converted] = (FOLDER / "cache/blender").iterdir()
    saved = shutil.copytree(converted, FOLDER / "saved", dirs_exist_ok=True)
    assert fingerprint(saved / "scene.toml") == first, "a saved scene has another fingerprint"
    PIL.Image.new("RGB", (4, 4), "red").save(FOLDER / "features-grid.png")
    assert fingerprint(scene) != first, "the fingerprint misses a changed image"
    assert scene.read_bytes() == stored, "the file was changed"
    assert not (FOLDER / "features-script-ran").exists(), "the file's script was run"


def check(name: str) -> bool:
    is_file = name.endswith(".blend")
    path = FOLDER / Path(name).stem
    scene = Path(name).resolve() if is_file else path.with_suffix(".blend")
    log = run_blender(scene if is_file else name, path)
    theirs = read(Path(f"{path}.exr"))
    ours = render(scene, "--size", f"{theirs.shape[1]}x{theirs.shape[0]}", "--spp", 256)
    show(f"cycles/{path.name}", ours, theirs)
    difference = median_difference(ours, theirs)
    best = verdict(scene) if name in MAIN_SCENES else ""
    ratio = ours.mean() / theirs.mean()
    print(f"| {path.name} | {difference:.1%} | {ratio:.3f} | {best} |", flush=True)
    if name in IRRADIANCES:
        # Until 4.0, Cycles' area lamps were dimmer than their watts.
        factor = math.pi / 4 if name == "disk" and "major version: 3" in log else 1
        error = ours.mean() / (factor * IRRADIANCES[name] / math.pi) - 1
        assert abs(error) < UNIT_TOLERANCE, f"{name} is off by {error:.1%}"
    if name in FEATURE_SCENES:
        worst = abs(blocks(ours) / blocks(theirs) - 1).max()
        assert worst < BLOCK_TOLERANCE, f"a block of {name} is off by {worst:.0%}"
    if name == "features":
        check_conversion(scene)
    if name == "tricks":
        first = fingerprint(scene)
        PIL.Image.new("RGB", (4, 4), "red").save(FOLDER / "tricks-tile.1001.png")
        assert fingerprint(scene) != first, "the fingerprint misses a changed UDIM tile"
    return difference < TOLERANCE or is_file or name.endswith("-principled")


def main() -> None:
    os.environ["ROOKS_CACHE"] = str(FOLDER / "cache")
    FOLDER.mkdir(parents=True, exist_ok=True)
    principled = [f"{name}-principled" for name in MAIN_SCENES]
    names = sys.argv[1:] or [*IRRADIANCES, *FEATURE_SCENES, "sky", *MAIN_SCENES, *principled]
    print(
        "| Scene | Difference | Our mean over Cycles' | Verdict of `compare` |\n|---|---|---|---|"
    )
    failed = [name for name in names if not check(name)]
    sys.exit(f"failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
