"""Cases on Bitterli's scenes, which have fireflies and no reference.

The truth is a dearer measurement: many trials with other seeds, against a reference of 256 times
the count.
"""

import time
from collections.abc import Iterator
from functools import cache

from .lab import HEADINGS, POWERS, Lab, Report, by_sampler, covers, heading, row

# About 2300 pixels, and about 10000.
SIZES = {
    "living-room": ("64x36", "134x75"),
    "staircase": ("36x64", "75x134"),
    "veach-bidir": ("48x48", "100x100"),
    "veach-mis": ("64x36", "134x75"),
}
JOB = "--spp 16 --samplers random,sobol"
TRUE_TRIALS = 300
PRECISION = 0.02
MOST_SECONDS = 60


def coverage(lab: Lab) -> Iterator[str]:
    @cache
    def truth(scene: str) -> dict[str, list[Report]]:
        lab.run(f"reference {scene} --spp 4096 -o true.exr --restart")
        line = f"compare {scene} {JOB} --reference true.exr --trials {TRUE_TRIALS}"
        return by_sampler([lab.run(line, seed=1 << 32)])

    yield heading("Scene", "Intervals of", *HEADINGS)
    for name, (size, _) in SIZES.items():
        scene = f"{lab.scenes}/{name}/scene.xml --size {size}"
        for label, flags, seeds, ends in [
            ("split", "--reference split", lab.seeds // 2, ["", "_ratio"]),
            ("pairs", "--reference pairs", lab.seeds // 4, [""]),
            ("split, to 4%", "--metric tonemapped --precision 4%", lab.seeds // 4, ["_ratio"]),
        ]:
            samplers = by_sampler(lab.reports(f"compare {scene} {JOB} {flags}", seeds))
            for end in ends:
                names = ["random"] if end else list(samplers)
                cells = []
                for key in (key + end for key in POWERS):
                    hits = (covers(samplers[n], key, truth(scene)[n][0][key]) for n in names)
                    cells.append(lab.coverage([hit for some in hits for hit in some]))
                yield row(name, f"{'ratios' if end else 'figures'}, {label}", *cells)


def verdicts(lab: Lab) -> Iterator[str]:
    """From an empty cache, on all cores."""
    yield heading(
        "Scene", "`random` over `sobol`", "Trials", "`compare`", "`explain`", "Widest share"
    )
    for name, (_, size) in list(SIZES.items())[:3]:
        scene = f"{lab.scenes}/{name}/scene.xml --size {size}"
        started = time.monotonic()
        report = lab.run(f"compare {scene} --spp 16 --metric tonemapped --precision {PRECISION}")
        compared = time.monotonic()
        pairs = lab.run(f"explain {scene} --metric relmse --clamp 10")["pairs"]
        seconds = [compared - started, time.monotonic() - compared]

        random, sobol = (by_sampler([report])[name][0] for name in ["random", "sobol"])
        ratio, low, high = (random[f"tonemapped_rms_ratio{end}"] for end in ["", "_low", "_high"])
        widest = max(
            max(pair[f"{key}_high"] - pair[key], pair[key] - pair[f"{key}_low"])
            for pair in pairs
            for key in ["alone", "left"]
        )
        holds = random["rank"] > sobol["rank"] and low > 1 and high / ratio <= 1 + PRECISION
        holds = holds and widest <= 0.05 and max(seconds) <= MOST_SECONDS
        lab.failed |= not holds
        yield row(
            name + ("" if holds else " (fails)"),
            f"{ratio:.3f} ({low:.3f} to {high:.3f})",
            str(report["trials"]),
            *(f"{each:.0f} s" for each in seconds),
            f"±{widest:.3f}",
        )
