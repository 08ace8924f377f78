"""Each function against its command, and what reports do."""

import doctest
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import rooks
import rooks.qmc

REGION = "teapots-square-light --region penumbra"


def untimed(figures):
    if isinstance(figures, dict):
        return {key: untimed(value) for key, value in figures.items() if "seconds" not in key}
    return [untimed(value) for value in figures] if isinstance(figures, list) else figures


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (
            f"compare {REGION} --samplers random,pmj02 --spp 16 --metric relmse --seed 3",
            lambda: rooks.compare(
                "teapots-square-light",
                ["random", "pmj02"],
                16,
                region="penumbra",
                metric="relmse",
                seed=3,
            ),
        ),
        (
            "converge cornell --size 12x8 --bounces 2 --set camera.fov=30 --samplers sz --spp 4,16 "
            "--reference pairs",
            lambda: rooks.converge(
                "cornell",
                "sz",
                [4, 16],
                size=(12, 8),
                bounces=2,
                set={"camera.fov": 30},
                reference="pairs",
            ),
        ),
        (
            "explain cornell --size 8x8 --bounces 2 --clamp 2 --metric relmse --samplers sobol",
            lambda: rooks.explain(
                "cornell", "sobol", size=(8, 8), bounces=2, clamp=2, metric="relmse"
            ),
        ),
        ("integrate disk --samplers oa -n 16..64", lambda: rooks.integrate("disk", "oa", "16..64")),
        ("analyze tuned -n 32 --dims 3", lambda: rooks.analyze("tuned", 32, dims=3)),
        ("check halton -n 32", lambda: rooks.check("halton", 32)),
    ],
)
def test_a_report_has_the_figures_of_its_command_and_writes_only_the_cache(command, line, call):
    # A comparison keeps its renders in the cache while it lives; references stay.
    figures = call().to_dict()
    assert set(os.listdir()) <= {"cache"}
    assert all(path.suffix == ".exr" for path in Path("cache").rglob("*") if path.is_file())
    assert untimed(figures) == untimed(command(line))


def test_points_are_those_of_the_command(command):
    points = rooks.points("pmj02", 64, dims=3, sets=2, seed=7)
    assert points.tolist() == command("points pmj02 -n 64 --dims 3 --sets 2 --seed 7")["points"]


def test_arrays_are_measured_as_their_files_are(command):
    counts = {"random_4": 4, "random_16": 16, "truth": 256}
    images = {
        name: rooks.render("cornell", "random", spp, seed=spp, size="24x16", output=f"{name}.exr")
        for name, spp in counts.items()
    }
    truth = images.pop("truth")
    assert truth.shape == (16, 24, 3)
    difference = rooks.diff(images["random_4"], truth)
    assert difference.to_dict() == command("diff random_4.exr truth.exr")
    assert difference.rms == pytest.approx(np.sqrt(np.mean((images["random_4"] - truth) ** 2.0)))
    ranking = rooks.rank(images, truth)
    assert (
        ranking.curves == command("rank random_4.exr random_16.exr --reference truth.exr")["curves"]
    )
    comparison = rooks.compare("cornell", "random", 4, seed=4, size="24x16", reference=truth)
    assert comparison.results[0]["rms"] == difference.rms
    assert np.array_equal(comparison.images["random"], images["random_4"])


def test_a_report_shows_goes_into_pandas_and_saves_the_commands_folder(command):
    report = rooks.compare("teapots-square-light", {"<b>": "random"}, 4, region="penumbra")
    assert "&lt;b&gt;" in report._repr_html_()
    assert "data:image/png" in report._repr_html_()
    assert report.to_pandas()["rms"].tolist() == [report.results[0]["rms"]]
    report.save("ours")
    command(f"compare {REGION} --samplers random --spp 4 -o theirs")
    assert sorted(os.listdir("ours")) == sorted(os.listdir("theirs"))
    assert Path("ours/random.exr").read_bytes() == Path("theirs/random.exr").read_bytes()


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: rooks.points("sobbol"), ValueError, 'did you mean "sobol"'),
        (lambda: rooks.render("cornell", spp=-1), ValueError, "for spp: it must be a whole"),
        (lambda: rooks.render("cornell", bounce=1), TypeError, "bounce"),
        (lambda: rooks.diff("absent.exr", "absent.exr"), FileNotFoundError, "absent.exr"),
        (lambda: rooks.diff(np.ones((2, 2, 3)), np.ones((2, 3, 3))), ValueError, "sizes differ"),
        (lambda: rooks.diff(np.ones((2, 2), "u1"), np.ones((2, 2))), TypeError, "linear"),
        (lambda: rooks.diff(np.ones((0, 2, 3)), np.ones((0, 2, 3))), ValueError, "image"),
        (lambda: rooks.points(3), TypeError, "a sampler is"),
        (lambda: rooks.compare("cornell", []), ValueError, "no sampler"),
        (lambda: rooks.integrate(np.sum), TypeError, "needs dims"),
    ],
)
def test_wrong_input_raises_an_ordinary_exception(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def test_another_thread_runs_during_a_render_and_its_ctrl_c_saves_the_checkpoint():
    def interrupt_once_saved():
        while not os.path.exists("state.exr"):
            threading.Event().wait(0.01)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt_once_saved, daemon=True).start()
    long = {"size": (8, 8), "checkpoint": "state.exr", "checkpoint_every": 0.05}
    with pytest.raises(KeyboardInterrupt):
        rooks.render("cornell", "sz", 2**32, **long)
    with pytest.raises(FileExistsError, match="its sampler is sz"):
        rooks.render("cornell", "random", 2**32, **long)


@pytest.mark.parametrize(
    "call",
    [
        lambda: rooks.render("cornell", "best-candidate", 16384, size=(8, 8)),
        lambda: rooks.points("sph", 2**19),
        lambda: rooks.analyze("random", 2**20),
        lambda: rooks.check("best-candidate", 16384),
    ],
)
def test_ctrl_c_ends_a_long_step_soon(call):
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    timer.start()
    started = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        call()
    # Each would take over ten seconds.
    assert time.monotonic() - started < 3


def test_a_notebook_shows_progress(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    monkeypatch.setattr("rooks._monitor.PATIENCE", 0)
    rooks.render("cornell", spp=1)
    assert "100%" in capsys.readouterr().err


def test_the_installed_command_has_the_exit_statuses_of_the_binary():
    program = Path(sys.executable).with_name("rooks")
    lines = (["--version"], ["diff", "a.exr", "b.exr"], ["nonsense"])
    statuses = [
        subprocess.run([program, *words], capture_output=True).returncode for words in lines
    ]
    assert statuses == [0, 1, 2]


@pytest.mark.parametrize("module", [rooks, rooks.qmc])
def test_the_examples_in_docstrings_hold(module):
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted


def test_the_notebook_runs_and_shows_pictures():
    import nbclient
    import nbformat

    notebook = nbformat.read(Path(__file__).parents[2] / "examples/tour.ipynb", as_version=4)
    nbclient.execute(notebook)
    assert "data:image/png" in nbformat.writes(notebook)


def test_spectra_are_the_fourier_sums_of_the_points() -> None:
    points = np.random.default_rng(1).integers(0, 1 << 20, (3, 20, 3)) / (1 << 20)
    report = rooks.analyze({"mine": points, "Sobol": "sobol"}, 20, dims=3, sets=3)
    assert [own["label"] for own in report.samplers] == ["mine", "Sobol"]
    waves = np.exp(-2j * np.pi * points[..., np.newaxis] * report.frequencies)
    sums = np.einsum("knx,kny->kyx", waves[:, :, 0], waves[:, :, 2])
    assert np.allclose(report.spectra["mine"][1], (abs(sums) ** 2).mean(0) / 20, atol=1e-4)


def test_a_study_in_shards_has_the_figures_of_the_command(command) -> None:
    Path("s.toml").write_text(
        'scenes = [{ file = "cornell", size = [12, 8] }]\nsamplers = ["sobol", "sz"]\nspp = [2, 4]'
    )
    assert rooks.study("s.toml", output="out", shard="2/2").measured == 2
    report = rooks.study(Path("s.toml"), output="out")
    assert report.measured == 2
    assert report.summary == command("study s.toml")["summary"]
    assert Path("out/summary.tex").exists()
    assert "<img" in report._repr_html_()
    with pytest.raises(ValueError, match="shard: it needs a folder"):
        rooks.study("s.toml", shard="1/2")
