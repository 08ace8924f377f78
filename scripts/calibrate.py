"""Checks by simulation that ranks and intervals mean what they say, and prints the figures of
docs/verdicts.md. It needs `cargo build --release`, a C compiler and Open Image Denoise, and fails
if a check does.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from calibration import built_in, denoised, real
from calibration.lab import Lab

BUILT_IN = {
    "intervals": built_in.intervals,
    "false-wins": built_in.false_claims,
    "slopes": built_in.slopes,
    "time": built_in.equal_time,
    "power": built_in.power,
    "denoised": denoised.intervals,
}
REAL = {"fireflies": real.coverage, "verdicts": real.verdicts}


def main() -> None:
    parts = BUILT_IN | REAL
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--seeds", type=int, default=100, help="dear cases take a part of them")
    parser.add_argument(
        "--scenes",
        type=lambda text: Path(text).resolve(),
        help=f"a folder of Bitterli's Mitsuba scenes, for {' and '.join(REAL)}",
    )
    arguments = parser.parse_args()
    available = parts if arguments.scenes else BUILT_IN
    for part in set(arguments.parts) - available.keys():
        parser.error(f"{part} needs --scenes" if part in REAL else f"there is no part {part!r}")
    with tempfile.TemporaryDirectory() as scratch:
        lab = Lab(Path(scratch), arguments.seeds, arguments.scenes)
        for part in arguments.parts or available:
            for line in parts[part](lab):
                print(line, flush=True)
            print()
    sys.exit(lab.failed)


if __name__ == "__main__":
    main()
