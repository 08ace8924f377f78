"""Samplers and integrands from Python, and ours in SciPy."""

import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import qmc_quad
from scipy.stats import qmc

import rooks
from rooks.qmc import Engine

SMALL = {"size": (24, 16), "bounces": 2}


def look_up(table):
    return lambda pixels, indices, dimension: table[pixels, indices, dimension]


@pytest.mark.parametrize("spp", [1, 37, 300])
@pytest.mark.parametrize("region", [None, (3, 2, 9, 7)])
def test_an_array_and_a_function_of_our_points_give_our_image(spp, region):
    table = rooks.points("sobol", max(spp, 4), dims=12, sets=24 * 16)
    due = rooks.render("cornell", "sobol", spp, region=region, **SMALL)
    for sampler in (table, look_up(table)):
        assert np.array_equal(rooks.render("cornell", sampler, spp, region=region, **SMALL), due)


def test_a_function_is_called_on_large_batches():
    lengths = []

    def counted(pixels, indices, dimension):
        lengths.append(len(pixels))
        return (indices + 0.5) / 4096

    rooks.render("cornell", counted, 64, size=(64, 64))
    assert sum(length for length in lengths if length >= 4096) > 0.9 * sum(lengths)


def test_a_function_may_take_the_seed_and_the_count_and_is_rounded_down():
    def strips(pixels, indices, dimension, count, seed):
        return (indices + 1 - 1e-12 - seed % 2 / 2) / count

    assert np.floor(rooks.points(strips, 8)[0, :, 0] * 8).tolist() == list(range(8))
    assert rooks.points(strips, 2, seed=1)[0, 0, 0] == pytest.approx(0.25)


class Mine(Exception):
    pass


@pytest.mark.parametrize("error", [Mine("mine"), ValueError("--flag"), KeyboardInterrupt()])
def test_an_exception_in_a_callback_arrives_as_itself(error):
    def sampler(pixels, indices, dimension):
        if dimension == 4:
            raise error
        return (indices + 0.5) / 4096

    def function(points):
        raise error

    arguments = error.args
    for call in (
        lambda: rooks.compare("cornell", sampler, 4),
        lambda: rooks.integrate(function, "sobol", dims=2),
    ):
        with pytest.raises(type(error)) as caught:
            call()
        assert caught.value is error
        assert error.args == arguments


@pytest.mark.parametrize(
    ("sampler", "words"),
    [
        (lambda pixels, indices, dimension: np.ones(len(pixels)), r"gave 1.0 for pixel 0"),
        (lambda pixels, indices, dimension: np.full(len(pixels), np.nan), "gave NaN"),
        (lambda pixels, indices, dimension: np.random.random(len(pixels)), "not a pure function"),
        (lambda pixels, indices, dimension: 0.5, "shape"),
        (np.full((256, 2), 2.0), "outside"),
    ],
)
def test_a_faulty_sampler_is_named(sampler, words):
    with pytest.raises(ValueError, match=words):
        rooks.points(sampler)


@pytest.mark.parametrize(
    ("engine", "ours"),
    [(qmc.Sobol(2, seed=1), "sobol"), (qmc.LatinHypercube(2, seed=1), "n-rooks")],
)
def test_an_engine_has_the_error_of_our_sampler_of_its_kind(engine, ours):
    theirs, own = rooks.integrate("disk", [engine, ours], 64, trials=1024).curves
    assert theirs["rms_low"] < own["rms_high"]
    assert own["rms_low"] < theirs["rms_high"]
    assert engine.num_generated == 0


def test_engines_are_ranked_in_a_render_and_an_unscrambled_one_is_kept_as_it_is():
    samplers = ["random", qmc.Halton(2), qmc.Halton(2, scramble=False)]
    report = rooks.compare("teapots-square-light", samplers, 32, region="penumbra")
    assert report.results[-1]["sampler"] == "random"
    assert any("Halton-2 is not randomised" in note for note in report.notes)
    due = qmc.Halton(2, scramble=False).random(8)
    assert np.allclose(rooks.points(samplers[2], 8)[0], due, atol=2**-24)


def test_our_samplers_are_engines():
    engine = Engine("tuned", d=5, seed=3)
    due = rooks.points("tuned", 24, dims=5, seed=3)[0]
    assert np.array_equal(np.concatenate([engine.random(7), engine.random(17)]), due)
    assert np.array_equal(engine.reset().fast_forward(20).random(4), due[20:])
    sets = Engine("oa", d=2, seed=1)
    assert np.array_equal([sets.random(9), sets.random(9)], rooks.points("oa", 9, sets=2, seed=1))
    result = qmc_quad(lambda x: x[0] * x[1], [0, 0], [1, 1], qrng=Engine("sz", seed=0))
    assert 0 < abs(result.integral - 0.25) < 5.4 * result.standard_error  # t, 7 degrees, 0.1%


def test_a_function_of_many_dimensions_is_integrated_with_or_without_its_integral():
    def total(points):
        return points.sum(axis=1)

    (row,) = rooks.integrate(total, "random", 16, dims=41, integral=20.5).curves
    assert row["rms"] == pytest.approx(np.sqrt(41 / 12 / 16), rel=4.5 / np.sqrt(2 * 1000))
    report = rooks.integrate(lambda x: np.exp(x[:, 0]), "random", 16, dims=1)
    assert report.integral == pytest.approx(np.e - 1, abs=1e-7)
    with pytest.raises(ValueError, match="is inf at"):
        rooks.integrate(lambda x: np.full(len(x), np.inf), "random", 16, dims=1, integral=1)


def test_a_plugin_that_is_compiled_again_is_loaded_again():
    for value in (0.25, 0.75):
        Path("mine.c").write_text(f"float rooks_sample(void) {{ return {value}; }}")
        # Such a library stays loaded, as one in C++ often does.
        flags = ["-shared", "-fPIC", "-Wl,-z,nodelete"]
        subprocess.run(["cc", *flags, "mine.c", "-o", "libmine.so"], check=True)
        assert rooks.points("plugin:libmine.so", 1).tolist() == [[[value, value]]]


def test_check_stops_at_the_end_of_a_function_s_table():
    table = np.random.default_rng(1).random((100, 6))

    def mine(pixels, indices, dimension, seed):
        shifts = np.random.default_rng([seed, dimension]).random(512 * 512)
        return (table[indices, dimension] + shifts[pixels]) % 1

    report = rooks.check(mine)
    assert (report.count, report.dims) == (100, 6)
    assert "only 100 samples" in str(report)


class Warped(qmc.Sobol):
    def __init__(self, d, power=1, **others):
        super().__init__(d, **others)
        self.power = power

    def _random(self, n=1, *, workers=1):
        return super()._random(n) ** self.power


def test_a_subclass_keeps_its_own_arguments_and_a_factory_randomises_it():
    with pytest.warns(UserWarning, match="lambda rng"):
        copied = rooks.points(Warped(2, power=4, seed=0), 256, sets=2)
    made = rooks.points(lambda rng: Warped(2, power=4, rng=rng), 256, sets=2)
    # Stratified points of a monotone function are within 1/N of its integral.
    assert [copied.mean(), made.mean()] == pytest.approx([0.2, 0.2], abs=1 / 256)
    assert not np.array_equal(*made)


def test_a_function_that_changed_in_a_late_dimension_does_not_resume_a_checkpoint():
    def mine(pixels, indices, dimension):
        return (indices + (shift if dimension == 9 else 0.5)) / 4096

    shift = 0.5
    rooks.render("cornell", mine, 4, checkpoint="state.exr", **SMALL)
    shift = 0.25
    with pytest.raises(FileExistsError):
        rooks.render("cornell", mine, 4, checkpoint="state.exr", **SMALL)


def test_a_wrong_integral_gets_a_note_and_a_report_can_be_pickled():
    report = rooks.integrate(lambda x: x[:, 0], "sobol", 64, dims=1, integral=0.4, trials=16)
    assert "the integral is not 0.4" in pickle.loads(pickle.dumps(report)).notes[-1]
