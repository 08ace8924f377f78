"""Independent sets of points from a SciPy engine."""

from __future__ import annotations

import copy
import inspect
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rooks._monitor import Monitor


def is_engine(sampler: object) -> bool:
    qmc = sys.modules.get("scipy.stats.qmc")
    return qmc is not None and isinstance(sampler, qmc.QMCEngine)


def is_factory(sampler: Any) -> bool:
    """Whether it is a function of `rng` alone, which is to return an engine."""
    try:
        return list(inspect.signature(sampler).parameters) == ["rng"]
    except (TypeError, ValueError):
        return False


def _is_scipys(engine: Any) -> bool:
    """Whether SciPy's record of its arguments is all that it was made from."""
    return hasattr(engine, "_init_quad") and type(engine).__init__.__module__.startswith("scipy.")


def _is_scrambled(engine: Any) -> bool:
    # Before SciPy 1.15 a Sobol engine shows it only by its digital shift.
    return bool(engine.scramble if hasattr(engine, "scramble") else engine._shift.any())


def _reseeded(engine: Any, rng: np.random.Generator) -> Any:
    """A new engine like `engine`, with a scramble or a stream of its own."""
    if not _is_scipys(engine):
        fresh = copy.deepcopy(engine)
        fresh.reset()
        fresh.rng = rng
        return fresh
    arguments = engine._init_quad
    parameters = inspect.signature(type(engine)).parameters
    # That record always says that the engine is scrambled.
    own = {"scramble": _is_scrambled(engine)} if "scramble" in arguments else {}
    return type(engine)(**arguments | own | {"rng" if "rng" in parameters else "seed": rng})


class EngineSets:
    def __init__(self, name: str, sampler: Any, monitor: Monitor) -> None:
        self._name = name
        self._monitor = monitor
        self._make: Callable[[np.random.Generator], Any] = (
            (lambda rng: _reseeded(sampler, rng)) if is_engine(sampler) else sampler
        )
        first = self._make(np.random.default_rng(0))
        if not is_engine(first):
            raise TypeError(f"sampler {name} takes rng, so it must return a scipy.stats.qmc engine")
        qmc = sys.modules["scipy.stats.qmc"]
        self.is_set = isinstance(first, qmc.LatinHypercube | qmc.PoissonDisk)
        self.is_base_2 = isinstance(first, qmc.Sobol)
        if isinstance(first, qmc.PoissonDisk):
            monitor.warning(
                f"{name} grows from its first point, so it is a clump unless its radius leaves "
                "room for little more than the count"
            )
        if is_engine(sampler) and not _is_scipys(sampler) and np.array_equal(*self.sets(0, 2, 4)):
            monitor.warning(
                f"copies of {name} all give the same points; if it is randomised when it is made, "
                f"pass `lambda rng: {type(sampler).__name__}(..., rng)` in its place"
            )

    def _one_set(self, rng: np.random.Generator, count: int) -> NDArray[np.float64]:
        if self._monitor.is_cancelled:
            raise KeyboardInterrupt
        engine = self._make(rng)
        if self.is_base_2 and engine.optimization_method is None:
            # A prefix of a power of two, which spares SciPy's warning at other counts.
            return np.asarray(engine.random_base2((count - 1).bit_length())[:count])
        points = np.asarray(engine.random(count))
        if len(points) != count:
            raise ValueError(f"sampler {self._name} gave only {len(points)} of {count} points")
        return points

    def sets(self, seed: int, many: int, count: int) -> NDArray[np.float64]:
        rngs = (np.random.default_rng([seed, number]) for number in range(many))
        return np.stack([self._one_set(rng, count) for rng in rngs])
