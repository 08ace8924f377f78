"""Bitterli's scenes from their own files, in rooks and in Mitsuba 3.

Both take the file's depth and roulette, at a third of its width and height, with the box filter.
"""

import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from against_mitsuba import SAMPLERS, Peer
from alone import cost
from bench import ROOMS, Bench, Row

SHRINK = 3
SPP = 32
RUNS = 4
BLOCK = 16
# Of the median block. The two differ in what rooks leaves out, such as a bump map.
AGREEMENT = 0.03


class Room:
    def __init__(self, peer: Peer, name: str, path: Path | None = None) -> None:
        self.peer, self.bench, self.name = peer, peer.bench, name
        self.path: Path = path or peer.bench.scene(name)
        film = peer.mi.load_file(str(self.path)).sensors()[0].film()
        self.size = [side // SHRINK for side in film.size()]
        self.flags = f"{self.path} --size {self.size[0]}x{self.size[1]} --filter box"

    def load(self, sampler: str, spp: int) -> Any:
        text = re.sub(r'<rfilter type="\w+"', '<rfilter type="box"', self.path.read_text())
        for name, side in zip(["width", "height"], self.size, strict=True):
            text = re.sub(f'name="{name}" value="[^"]*"', f'name="{name}" value="{side}"', text)
        count = f'<integer name="sample_count" value="{spp}"/>'
        text = re.sub(
            "<sampler.*?</sampler>",
            f'<sampler type="{sampler}">{count}</sampler>',
            text,
            flags=re.S,
        )
        text = text.replace('"filename" value="', f'"filename" value="{self.path.parent}/')
        return self.peer.mi.load_string(text)

    def theirs(self, scene: Any, seed: int) -> tuple[Any, float]:
        started = time.perf_counter()
        image = np.array(self.peer.mi.render(scene, seed=seed))
        return image[..., :3], time.perf_counter() - started

    def ours(self, flags: str, seed: int) -> tuple[Any, float]:
        line = f"render {self.flags} {flags} --seed {seed} -o ours.exr"
        figures = self.bench.rooks(line)
        image = self.peer.read(self.bench.scratch / "ours.exr")
        return image, figures["seconds"] + figures["setup_seconds"]

    def paths(self, spp: int) -> Row:
        """They take turns, after a render that compiles Mitsuba's kernel."""
        scene = self.load("independent", spp)
        self.theirs(scene, RUNS)
        ours, theirs = [], []
        for seed in range(RUNS):
            theirs.append(self.theirs(scene, seed))
            ours.append(self.ours(f"--sampler random --spp {spp}", seed))
        check_agreement(self.name, [x for x, _ in ours], [x for x, _ in theirs])
        millions = self.size[0] * self.size[1] * spp / 1e6
        rate, peer = (millions / min(seconds for _, seconds in side) for side in (ours, theirs))
        return Row(self.name, f"{rate:.2f} M paths/s", f"Mitsuba {peer:.2f}", rate / peer)

    def equal_error(self, samplers: dict[str, int]) -> Row:
        """Mitsuba's best sampler has the least error times seconds. Ours then takes the least
        count, in steps of about a sixteenth, that has no more error."""
        guide, _ = self.ours("--spp 256", 1000)
        results = {}
        for sampler, spp in samplers.items():
            scene = self.load(sampler, spp)
            self.theirs(scene, RUNS)
            renders = [self.theirs(scene, seed) for seed in range(RUNS)]
            results[sampler] = relative_mse(renders, guide), min(t for _, t in renders)
        best = min(results, key=lambda sampler: results[sampler][0] * results[sampler][1])
        error, seconds = results[best]

        def trial(spp: int) -> tuple[float, float]:
            renders = [self.ours(f"--spp {spp}", seed) for seed in range(RUNS)]
            return relative_mse(renders, guide), min(t for _, t in renders)

        guess = SPP * trial(SPP)[0] / error
        step = 1 << max(0, int(np.log2(guess)) - 3)
        spp = max(step, int(guess) // step * step - step)
        while (ours := trial(spp))[0] > error:
            spp += step
        check_agreement(self.name, [guide], [image for image, _ in renders])
        return Row(
            f"{self.name}, time to a relative MSE of {error:.2g}",
            f"{ours[1]:.2f} s ({spp} spp)",
            f"Mitsuba {seconds:.2f} ({best}, {samplers[best]} spp)",
            seconds / ours[1],
        )

    def loading(self) -> Row:
        """Our whole process, with one pixel, against Mitsuba's `load_file` alone."""
        ours, theirs = [], []
        for _ in range(7):
            ours.append(cost(self.bench, f"{self.path} --region 0,0,1,1 --spp 1 -o pixel.exr")[0])
            started = time.perf_counter()
            scene = self.peer.mi.load_file(str(self.path))
            theirs.append(time.perf_counter() - started)
            del scene
        texts = f"{min(ours):.2f} s", f"Mitsuba's load {min(theirs):.2f}"
        return Row(
            f"{self.name}, from the file to the first pixel", *texts, min(theirs) / min(ours)
        )


def relative_mse(renders: list[tuple[Any, float]], guide: Any) -> float:
    """From the variance between renders, so neither renderer's image is the other's truth."""
    variance = np.var([image for image, _ in renders], axis=0, ddof=1, dtype=np.float64)
    return float(np.mean(variance / (guide**2 + 0.01)))


def check_agreement(work: str, ours: list[Any], theirs: list[Any]) -> None:
    def blocks(images: list[Any]) -> Any:
        image = np.mean(images, axis=(0, 3))
        rows, columns = (side // BLOCK for side in image.shape)
        whole = image[: rows * BLOCK, : columns * BLOCK]
        return whole.reshape(rows, BLOCK, columns, BLOCK).mean(axis=(1, 3))

    mine, other = blocks(ours), blocks(theirs)
    lit = mine + other > 0
    difference = np.median(2 * np.abs(mine - other)[lit] / (mine + other)[lit])
    if not difference < AGREEMENT:
        raise SystemExit(f"{work}: the images differ by {difference:.1%} in the median block")


def paths(bench: Bench) -> Iterator[Row]:
    peer = Peer(bench)
    for name in ROOMS:
        yield Room(peer, name).paths(SPP)
    yield Room(peer, "veach-mis").paths(4 * SPP)


def equal_error(bench: Bench) -> Iterator[Row]:
    for name in ROOMS:
        yield Room(Peer(bench), name).equal_error(SAMPLERS)


def loading(bench: Bench) -> Iterator[Row]:
    for name in ROOMS:
        yield Room(Peer(bench), name).loading()
