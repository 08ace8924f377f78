"""How long an answer takes: whole commands, many lamps, a plug-in, and an earlier release."""

import shutil
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import models
import numpy as np
from against_mitsuba import Peer
from bench import ROOMS, Bench, Row, output
from real_scenes import RUNS, SPP, Room, check_agreement

TURNS = 5


def timed(bench: Bench, line: str) -> tuple[float, Any]:
    """A whole process, from an empty cache."""
    shutil.rmtree(bench.scratch / "cache", ignore_errors=True)
    started = time.perf_counter()
    report = bench.rooks(line)
    return time.perf_counter() - started, report


def measuring(bench: Bench) -> Iterator[Row]:
    scene = "cornell --size 1280x720 --bounces 2"
    bench.rooks(f"reference {scene} --spp 64 -o truth.exr")
    line = f"compare {scene} --spp 4 --samplers random,sobol,tuned --trials 2 --reference truth.exr"
    seconds, report = min((timed(bench, line) for _ in range(3)), key=lambda run: run[0])
    renders = report["trials"] * sum(result["seconds"] for result in report["results"])
    work = "`compare` at 1280 × 720 and 4 spp"
    yield Row(
        work, f"{seconds:.2f} s, or {seconds / renders:.1f} times its {renders:.2f} s of renders"
    )


def compare_cornell(bench: Bench) -> Iterator[Row]:
    sides = [bench, replace(bench, program=bench.earlier_binary)]
    turns = [[timed(side, "compare cornell")[0] for side in sides] for _ in range(TURNS)]
    ours, earlier = np.min(turns, axis=0)
    peer = f"{bench.earlier} {earlier:.2f}"
    yield Row("`compare cornell`, whole", f"{ours:.2f} s", peer, earlier / ours)


def lamps(bench: Bench) -> Iterator[Row]:
    scene = Room(Peer(bench), "150 lamps over a floor", models.lamps(bench, 150))
    yield scene.equal_error({"ldsampler": 256})


def plug_in(bench: Bench) -> Iterator[Row]:
    output(bench.binary, "export", "tuned", "-o", "tuned.h", folder=bench.scratch)
    flags = "-O2 -shared -fPIC -DROOKS_PLUGIN -xc tuned.h -o libtuned.so"
    output("cc", *flags.split(), folder=bench.scratch)
    sides = [f"cornell --spp 64 --sampler {name}" for name in ("plugin:./libtuned.so", "tuned")]
    turns = [[bench.rate(side, runs=1) / 1e6 for side in sides] for _ in range(TURNS)]
    ours, built_in = np.max(turns, axis=0)
    work = "Cornell box, with `tuned` exported as a plug-in"
    yield Row(work, f"{ours:.1f} M paths/s", f"built in {built_in:.1f}", ours / built_in)


def tonemapped_mse(images: list[Any]) -> float:
    """From the variance between renders."""
    values = np.array(images, np.float64)
    return float(np.var(values / (1 + values), axis=0, ddof=1).mean())


def rooms(bench: Bench) -> Iterator[Row]:
    """Both take their default sampler. At equal error, time is taken as inverse to the MSE."""
    benches = [bench, replace(bench, program=bench.earlier_binary)]
    for name in ROOMS:
        sides = [Room(Peer(side), name) for side in benches]
        turns = [[side.ours(f"--spp {SPP}", seed) for side in sides] for seed in range(2 * RUNS)]
        images = [[turn[side][0] for turn in turns] for side in (0, 1)]
        check_agreement(name, *images)
        seconds = [min(turn[side][1] for turn in turns) for side in (0, 1)]
        ours, earlier = (images[0][0][..., 0].size * SPP / 1e6 / each for each in seconds)
        yield Row(name, f"{ours:.2f} M paths/s", f"{bench.earlier} {earlier:.2f}", ours / earlier)
        equal = seconds[0] * tonemapped_mse(images[0]) / tonemapped_mse(images[1])
        texts = f"{equal:.2f} s", f"{bench.earlier} {seconds[1]:.2f}"
        yield Row(f"{name}, time to equal tone-mapped error", *texts, seconds[1] / equal)
