"""The built-in samplers as SciPy engines. This module needs SciPy."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.stats.qmc import QMCEngine

from rooks import _native
from rooks._call import run

__all__ = ["Engine"]

# Fewer points are drawn on one thread, since starting more would take longer than they do.
_PARALLEL_FROM = 1024


class Engine(QMCEngine):  # type: ignore[misc]
    """A sampler from `rooks list` as a `scipy.stats.qmc.QMCEngine`.

    A sequence goes on from call to call, and with a whole-number `seed` it gives the first set of
    `rooks.points`. A sampler that needs its count gives the next set with each call.

    >>> Engine("tuned", d=4, seed=0).random(256).shape
    (256, 4)
    """

    num_generated: int

    def __init__(
        self,
        sampler: str = "tuned",
        d: int = 2,
        *,
        seed: int | np.random.Generator | None = None,
        rng: int | np.random.Generator | None = None,
    ) -> None:
        """`rng` is SciPy's newer name for `seed`. Without either, the seed is random."""
        super().__init__(d=d)
        given = seed if rng is None else rng
        self._is_seeded = given is not None
        if not isinstance(given, int | np.integer):
            given = int(np.random.default_rng(given).integers(2**63))
        self._seed = int(given)
        # scipy.integrate.qmc_quad seeds further engines from `rng`, which `reset` restores.
        self.rng = np.random.default_rng(self._seed)
        self.rng_seed = np.random.default_rng(self._seed)
        self._rooks_name = sampler
        self._needs_count = run(_native.needs_count, {"sampler": sampler, "threads": 1})
        self._sets_drawn = 0
        # What scipy.integrate.qmc_quad makes further engines from.
        self._init_quad = {"sampler": sampler, "d": d}

    def _random(self, n: int = 1, *, workers: int = 1) -> NDArray[np.float64]:
        if n == 0:
            return np.empty((0, self.d))
        pixel = self._sets_drawn if self._needs_count else 0
        start = 0 if self._needs_count else self.num_generated
        self._sets_drawn += 1
        arguments = {
            "sampler": self._rooks_name,
            "seed": self._seed,
            "pixel": pixel,
            "start": start,
            "stop": start + n,
            "dims": self.d,
            "threads": 1 if n < _PARALLEL_FROM else None,
        }
        return run(_native.draw, arguments)

    def reset(self) -> Engine:
        """Goes back to the first point."""
        super().reset()
        self._sets_drawn = 0
        return self

    def fast_forward(self, n: int) -> Engine:
        """Skips `n` points of a sequence, or one set."""
        self._sets_drawn += 1
        self.num_generated += n
        return self
