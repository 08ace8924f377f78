"""Engines in both directions. These also run on the oldest SciPy and NumPy that we allow."""

import numpy as np
import pytest
import scipy.integrate
from scipy.stats import qmc

import rooks
from rooks.qmc import Engine


@pytest.mark.parametrize("kind", [qmc.Sobol, qmc.Halton, qmc.LatinHypercube])
def test_each_set_of_an_engine_is_stratified_and_randomised_anew(kind):
    sets = rooks.points(kind(2), 16, sets=2)
    assert np.sort(np.floor(16 * sets[:, :, 0])).tolist() == [list(range(16))] * 2
    assert not np.array_equal(*sets)


def test_an_unscrambled_sobol_engine_stays_so():
    due = qmc.Sobol(3, scramble=False).random(8)
    assert np.array_equal(rooks.points(qmc.Sobol(3, scramble=False), 8, dims=3)[0], due)


def test_our_engine_gives_our_points_again_after_a_reset():
    engine = Engine("sz", d=3, seed=5)
    due = rooks.points("sz", 8, dims=3, seed=5)[0]
    assert np.array_equal(engine.random(8), due)
    assert np.array_equal(engine.reset().random(8), due)


@pytest.mark.skipif(not hasattr(scipy.integrate, "qmc_quad"), reason="it came with SciPy 1.11")
def test_qmc_quad_repeats_with_a_seeded_engine():
    def integral(seed):
        engine = Engine("sz", seed=seed)
        return scipy.integrate.qmc_quad(lambda x: x[0] * x[1], [0, 0], [1, 1], qrng=engine)

    assert integral(1) == integral(1) != integral(2)


@pytest.mark.parametrize("make", [qmc.Halton, lambda d, seed: Engine("sz", d, seed=seed)])
def test_an_engines_ignored_seed_and_position_are_reported(make, capsys):
    engine = make(2, seed=1)
    due = rooks.points(engine, 4)
    assert "is ignored: the call's `seed`" in capsys.readouterr().err
    engine.fast_forward(3)
    with pytest.warns(UserWarning, match="already given 3 points") as caught:
        assert np.array_equal(rooks.points(engine, 4), due)
    assert caught[0].filename == __file__
