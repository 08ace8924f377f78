"""Forks, and the interpreter's exit. Each script runs in an interpreter of its own."""

import os
import subprocess
import sys

import pytest

FORK = """
import os, signal, numpy, rooks
from rooks.qmc import Engine

def work():
    rooks.compare("cornell", "sobol", 1, size=(64, 64), reference="pairs").save("out")
    return Engine("sph", seed=0).random(1024)

due = work()
if os.fork() == 0:
    signal.alarm(100)
    os._exit(0 if numpy.array_equal(work(), due) else 1)
assert os.wait()[1] == 0
"""

EXIT = """
import os, threading, time, rooks

def function(pixels, indices, dimension):
    return indices % 64 / 64

def render():
    rooks.render("cornell", {}, 2**32, size=(8, 8), checkpoint="state.exr", checkpoint_every=0.05)

threading.Thread(target=render, daemon=True).start()
while not os.path.exists("state.exr"):
    time.sleep(0.01)

class Slow:
    # It keeps the interpreter finalising for long enough that the thread must run again.
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

slow = Slow()
"""


def run(script):
    words = [sys.executable, "-c", script]
    return subprocess.run(words, capture_output=True, text=True, timeout=120)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_child_can_do_what_its_parent_has_done():
    finished = run(FORK)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("sampler", ["'sobol'", "function"])
def test_the_interpreter_exits_cleanly_while_a_thread_renders(sampler):
    finished = run(EXIT.format(sampler))
    assert finished.returncode == 0, finished.stderr
    assert "Traceback" not in finished.stderr
    assert "panic" not in finished.stderr
