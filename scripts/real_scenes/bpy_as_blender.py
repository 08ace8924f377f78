#!/usr/bin/env python3
"""Stands in for the `blender` program where only PyPI's `bpy` is installed.

It takes `--threads N` and `--python SCRIPT`. The module always runs in the background, and the
script finds its own arguments after `--`, as in Blender.
"""

import os
import runpy
import sys

if "--threads" in sys.argv and sys.platform == "linux":
    # The module has no such flag, and starts one thread for each core that it may use.
    count = int(sys.argv[sys.argv.index("--threads") + 1])
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:count])
runpy.run_path(sys.argv[sys.argv.index("--python") + 1], run_name="__main__")
