"""Prints the table of docs/speed.md. Run it on an idle machine.

It needs numpy and mitsuba from PyPI, and Debian's libllvm19, libembree-dev and time. The parts
whose names start with "rooms" need the Mitsuba versions of staircase, living-room and veach-mis,
which Benedikt Bitterli publishes at https://benedikt-bitterli.me/resources/.
"""

import argparse
import os
import tempfile
from pathlib import Path

import against_embree
import against_mitsuba
import alone
import answers
import real_scenes
from bench import Bench

PARTS = {
    "measuring": answers.measuring,
    "compare": answers.compare_cornell,
    "lamps": answers.lamps,
    "plug-in": answers.plug_in,
    "rooms-earlier": answers.rooms,
    "rooms": real_scenes.paths,
    "rooms-equal-error": real_scenes.equal_error,
    "rooms-embree": against_embree.rooms,
    "rooms-loading": real_scenes.loading,
    "mitsuba": against_mitsuba.rows,
    "equal-error": against_mitsuba.equal_error,
    "embree": against_embree.rows,
    "samplers": alone.samplers,
    "threads": alone.threads,
    "start-up": alone.start_up,
    "growth": alone.growth,
    "checkpoints": alone.checkpoints,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all that can run"
    )
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--scenes", type=Path, help="a folder that holds NAME/scene.xml for each")
    arguments = parser.parse_args()
    usual = [part for part in PARTS if arguments.scenes or not part.startswith("rooms")]
    for part in set(arguments.parts) - PARTS.keys():
        parser.error(f"there is no part {part!r}; the parts are {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.threads, arguments.scenes)
        print("| Work | rooks | Peer | Ratio |\n|---|---|---|---|")
        for part in arguments.parts or usual:
            for row in PARTS[part](bench):
                print(row, flush=True)


if __name__ == "__main__":
    main()
