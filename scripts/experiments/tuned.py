"""`tuned` against `sobol` and `zsobol`, beyond the scenes of docs/choosing.md: docs/tuned.md."""

from typing import Any

import numpy as np
from lab import place, rooks, table
from ratios import Ratio

EDGE_COUNTS = (16, 64, 256, 1024)
EDGE_SETS = 2048
BLUE_COUNTS = (1, 4, 16)


def ratios(curves: Any, pair: tuple[str, str], key: str, region: str = "all") -> list[Ratio]:
    """For each count, the first sampler's error over the second's."""
    own, base = (
        [row for row in curves if row["sampler"] == name and row["region"] == region]
        for name in pair
    )
    return [Ratio.of(point, other, key) for point, other in zip(own, base, strict=True)]


def integrals() -> None:
    counts = [4, 16, 64, 100, 256, 1024, 4096, 16384, 65536]
    listed = ",".join(map(str, counts))
    rows = []
    for function in ("gaussian", "bilinear", "disk", "triangle", "step", "radial", "2-additive"):
        curves = rooks(f"integrate {function} --samplers tuned,sobol -n {listed}")["curves"]
        found = ratios(curves, ("tuned", "sobol"), "rms")
        rows.append([f"`{function}`", *(f"{ratio.value:.2g}" for ratio in found)])
    listed = ",".join(map(str, counts[:6]))
    line = f"converge teapots-square-light --region lit --samplers tuned,sobol --spp {listed}"
    found = ratios(rooks(line)["curves"], ("tuned", "sobol"), "rms", "lit")
    rows.append(["Region `lit`", *(f"{ratio.value:.2g}" for ratio in found), "", "", ""])
    table("tuned-integrals", ["Integrand", *map(str, counts)], rows)


def edge_variances(sampler: str, count: int, angles: Any) -> Any:
    """For each angle, the variance of a half-plane's area, integrated over its offset."""
    line = f"points {sampler} -n {count} --sets {EDGE_SETS}"
    rooks(line)
    points = np.load(place(line).with_suffix(".npy")).astype(np.float32)
    variances = []
    for angle in angles:
        along = np.sort(points @ np.array([np.cos(angle), np.sin(angle)], np.float32), axis=1)
        # Two sets' shares below an offset, squared and integrated over it, give twice the variance.
        merged = np.concatenate([along[::2], along[1::2]], axis=1)
        order = np.argsort(merged, axis=1, kind="stable")
        gaps = np.cumsum(np.where(order < count, 1, -1), axis=1)[:, :-1]
        variances.append(np.mean(gaps**2 * np.diff(np.take_along_axis(merged, order, axis=1))))
    return np.array(variances)


def edges() -> None:
    # Both samplers are alike under reflections and a swap of the axes. Simple slopes are the worst.
    slopes = np.arctan([1 / 2, 1 / 3, 2 / 3, 1 / 4, 3 / 4, 1 / 5, 1 / 8, 1 / 16])
    angles = np.concatenate([np.radians(np.arange(0, 45.1, 0.5)), slopes])
    found = [
        np.sqrt(edge_variances("tuned", count, angles) / edge_variances("sobol", count, angles))
        for count in EDGE_COUNTS
    ]
    rows = [
        ["The mean angle", *(f"{np.exp(np.log(each).mean()):.2f}" for each in found)],
        [
            "The worst angle",
            *(f"{each.max():.2f} at {np.degrees(angles[each.argmax()]):.1f}°" for each in found),
        ],
    ]
    table("tuned-edges", ["A straight edge", *map(str, EDGE_COUNTS)], rows)


def blue() -> None:
    pair = ("tuned:screen=blue", "zsobol")
    flags = f"--samplers {','.join(pair)} --spp {','.join(map(str, BLUE_COUNTS))} --trials 8"
    by_scene = [
        ratios(
            rooks(f"converge {row['name']} {flags} --metric blurred")["curves"], pair, "blurred_rms"
        )
        for row in rooks("list")["scenes"]
    ]
    by_count = list(zip(*by_scene, strict=True))
    rows = [
        ["Geometric mean of the built-in scenes", *map(Ratio.mean, by_count)],
        [
            "Scenes where it is significantly better",
            *(sum(r.high < 1 for r in n) for n in by_count),
        ],
        ["Scenes where it is significantly worse", *(sum(r.low > 1 for r in n) for n in by_count)],
    ]
    table("tuned-blue", ["Blurred rms over `zsobol`'s", *(f"{n} spp" for n in BLUE_COUNTS)], rows)
