"""What exported samplers cost: the table of docs/export.md. It needs cc and valgrind.

It fails if one of the first 32 pairs of `blue` takes more instructions than a padded Sobol' pair.
"""

import os
import re
import subprocess
import tempfile
from pathlib import Path

ROOKS = os.environ.get("ROOKS", str(Path(__file__).resolve().parents[1] / "target/release/rooks"))
SAMPLERS = ("blue", "tuned", "sz", "sobol-padded", "lattice")
MOST_FOR_BLUE = 173

# The measured function is in a file of its own, so that nothing is hoisted out of it.
FUNCTION = """#include "x.h"
rooks_float2 measured(uint64_t seed, uint32_t x, uint32_t y, uint32_t index, uint32_t pair) {
    return CALL;
}"""
CALLS = 256 * 32
CALLER = """#include <stdlib.h>
#include "x.h"
rooks_float2 measured(uint64_t, uint32_t, uint32_t, uint32_t, uint32_t);
int main(int count, char **arguments) {
    for (uint32_t i = 0; i < 256 * 32; ++i)
        measured(7, i % 97, i % 89, i % 256, atoi(arguments[1]) + i / 256);
}"""


def call(folder: Path, *words: str) -> str:
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stderr


def instructions(sampler: str, folder: Path) -> list[float]:
    """The mean of one call, over the indices below 256: in pairs 0 to 31, and in 32 to 63."""
    pixel = "x, y" if sampler == "blue" else "x"
    function = f"rooks_{sampler.replace('-', '_')}_pair(seed, {pixel}, index, pair)"
    (folder / "function.c").write_text(FUNCTION.replace("CALL", function))
    (folder / "caller.c").write_text(CALLER)
    call(folder, "cc", "-O2", "function.c", "caller.c", "-o", "program")
    callgrind = ["valgrind", "--tool=callgrind", "--toggle-collect=measured", "./program"]
    reports = [call(folder, *callgrind, first_pair) for first_pair in ("0", "32")]
    return [int(re.findall(r"Collected : (\d+)", report)[0]) / CALLS for report in reports]


def main() -> None:
    print("| Sampler | Pairs 0 to 31 | Pairs 32 to 63 |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for sampler in SAMPLERS:
            call(folder, ROOKS, "export", sampler, "-o", "x.h")
            early, late = instructions(sampler, folder)
            print(f"| `{sampler}` | {early:.0f} | {late:.0f} |", flush=True)
            assert sampler != "blue" or early <= MOST_FOR_BLUE


if __name__ == "__main__":
    main()
