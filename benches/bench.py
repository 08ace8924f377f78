"""What the benchmarks share: the programs, a scratch folder, and the rows of the table."""

import json
import os
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# The release that is a peer.
EARLIER = "24840b6"
ROOMS = ["staircase", "living-room"]


@dataclass
class Row:
    work: str
    ours: str
    peer: str = ""
    ratio: float | None = None

    def __str__(self) -> str:
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}×"
        return f"| {self.work} | {self.ours} | {self.peer} | {ratio} |"


def output(*command: object, folder: Path = ROOT, **settings: str) -> str:
    """`settings` are environment variables."""
    words = [str(word) for word in command]
    variables = os.environ | settings
    done = subprocess.run(words, cwd=folder, env=variables, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(words)} failed:\n{done.stderr}")
    return done.stdout


def built(*cargo: str, name: str, folder: Path = ROOT) -> str:
    """Runs Cargo, and gives the path of the program called `name`."""
    lines = map(
        json.loads, output("cargo", *cargo, "--message-format=json", folder=folder).splitlines()
    )
    programs = [line for line in lines if line.get("executable")]
    return str(next(line["executable"] for line in programs if line["target"]["name"] == name))


@dataclass
class Bench:
    scratch: Path
    threads: int
    scenes: Path | None = None
    earlier: str = EARLIER
    # Another rooks than that of this checkout.
    program: str | None = None

    def scene(self, name: str) -> Path:
        """One of Bitterli's scenes."""
        if self.scenes is None or not (self.scenes / name / "scene.xml").is_file():
            raise SystemExit(f"this part needs --scenes FOLDER, with {name}/scene.xml in it")
        return (self.scenes / name / "scene.xml").resolve()

    @cached_property
    def binary(self) -> str:
        return self.program or os.environ.get("ROOKS") or built("build", "--release", name="rooks")

    @cached_property
    def earlier_binary(self) -> str:
        if given := os.environ.get("ROOKS_EARLIER"):
            return given
        folder = ROOT / "target" / f"rooks-{self.earlier}"
        if not folder.exists():
            output("git", "clone", "--quiet", ROOT, folder)
            output("git", "checkout", "--quiet", self.earlier, folder=folder)
        return built("build", "--release", name="rooks", folder=folder)

    @cached_property
    def kernel_binary(self) -> str:
        cargo = ["bench", "--no-run", "--bench=kernels", "--features=unstable-bench"]
        return os.environ.get("ROOKS_KERNELS") or built(*cargo, name="kernels")

    def rooks(self, line: str, threads: int = 0) -> Any:
        flags = ["--json", "--threads", threads or self.threads]
        words = [self.binary, *line.split(), *flags]
        return json.loads(
            output(*words, folder=self.scratch, ROOKS_CACHE=str(self.scratch / "cache"))
        )

    def rate(self, arguments: str, threads: int = 0, runs: int = 3) -> float:
        """Samples a second, in the best of several renders."""
        line = f"render {arguments} -o ours.exr"
        return float(max(self.rooks(line, threads)["samples_per_second"] for _ in range(runs)))

    def kernels(self, *words: object) -> Any:
        os.environ["RAYON_NUM_THREADS"] = str(self.threads)
        return json.loads(output(self.kernel_binary, *words, folder=self.scratch))
