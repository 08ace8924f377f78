"""Every form that an argument may take means what its flag means."""

import csv
import os
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import rooks

SMALL = {"size": (12, 8), "bounces": 2}
FLAGS = "--size 12x8 --bounces 2"

SKY = """<scene version="3.0.0">
  <default name="light" value="1"/>
  <sensor type="perspective">
    <float name="fov" value="40"/>
    <film type="hdrfilm"><integer name="width" value="4"/><integer name="height" value="4"/></film>
  </sensor>
  <emitter type="constant"><rgb name="radiance" value="$light"/></emitter>
</scene>"""


def test_a_dict_or_a_list_in_set_is_that_table_or_array_of_a_scene_file():
    name = 'a "b", c'
    Path("empty.toml").write_text("image.size = [8, 8]")
    Path("full.toml").write_text(
        f"""image.size = [8, 8]
        environment = {{ radiance = [1, 0.5, 0.1], emission_visible = false }}
        materials.'{name}' = {{ type = "glass", thin = true }}
        shapes = [{{ type = "sphere", radius = 0.1, material = '{name}' }}, {{ type = "teapot" }}]
        """
    )
    settings = {
        "environment.radiance": np.array([1, 0.5, 0.1], np.float32),
        "environment.emission_visible": np.False_,
        "materials": {name: {"type": "glass", "thin": np.True_}},
        "shapes": [{"type": "sphere", "radius": 0.1, "material": name}, {"type": "teapot"}],
    }
    image = rooks.render("empty.toml", spp=2, set=settings)
    assert image.any()
    assert np.array_equal(image, rooks.render("full.toml", spp=2))


def test_numpy_values_and_strings_stand_for_plain_values():
    plain = {"size": (12, 8), "region": (1, 2, 5, 4), "position": (0, 1, 5.5), "seed": 3}
    due = rooks.render("cornell", "sobol", 2, studio=True, **plain)
    in_numpy = {key: np.array(value)[()] for key, value in plain.items()}
    flags = {"studio": np.True_, "restart": np.True_, "quiet": np.False_, "adaptive": np.False_}
    assert np.array_equal(rooks.render("cornell", "sobol", np.int8(2), **in_numpy, **flags), due)
    in_text = {"size": "12x8", "region": "1,2,5,4", "position": "0,1,5.5", "seed": "3"}
    assert np.array_equal(rooks.render("cornell", "sobol", "2", set="studio=true", **in_text), due)
    for time in (3600, 3600.0, "1h", timedelta(hours=1)):
        assert np.array_equal(
            rooks.render("cornell", "sobol", 2, time=time, studio=True, **plain), due
        )
    report = rooks.integrate("disk", "sobol", ["16..32", np.int64(4)], trials=2)
    assert [row["spp"] for row in report.curves] == [4, 16, 25, 32]


@pytest.mark.parametrize("dtype", [np.float16, ">f2", ">f4", np.longdouble])
def test_a_table_may_hold_any_kind_of_float(dtype):
    table = np.arange(32).reshape(16, 2) / 32
    assert np.array_equal(rooks.points(table.astype(dtype), 16)[0], table)


def test_a_label_or_a_name_may_hold_a_comma():
    labels = ["Owen, 1995", "mine, too"]
    table = rooks.Table(rooks.points("pmj02", 4)[0], scramble="owen")
    samplers = dict(zip(labels, ["sobol", table], strict=True))
    common = {"reference": "pairs", "baseline": labels[1], **SMALL}
    comparison = rooks.compare("cornell", samplers, 4, output="out", **common)
    with open("out/errors.csv", newline="") as file:
        assert sorted(row["label"] for row in csv.DictReader(file)) == labels
    convergence = rooks.converge("cornell", ["sobol", "sz"], [2, 4], labels=labels, **common)
    images = dict(zip(labels, comparison.images.values(), strict=True))
    ranking = rooks.rank(images, np.ones((8, 12)), baseline=labels[1], crop=[(0, 0, 4, 4)])
    assert comparison.baseline == convergence.baseline == ranking.baseline == labels[1]


@pytest.mark.parametrize("precision", [0.05, "5%"])
def test_precision_baseline_and_clamp_are_those_of_the_command(command, precision):
    options = {"precision": precision, "baseline": "random", "clamp": 0.7, **SMALL}
    ours = rooks.compare("cornell", ["sobol", "random"], 4, **options)
    flags = f"--precision 5% --baseline random --clamp 0.7 {FLAGS}"
    theirs = command(f"compare cornell --samplers sobol,random --spp 4 {flags}")
    assert ours.trials == theirs["trials"] > 1
    assert ours.baseline == "random"
    for key in ("rms", "rms_ratio"):
        assert [row[key] for row in ours.results] == [row[key] for row in theirs["results"]]
    lamp = rooks.render("cornell", spp=1, clamp=0.7, region=(96, 16, 64, 48))
    assert lamp.max() == pytest.approx(0.7)


@pytest.mark.parametrize("define", [{"light": (1, 0.5, 0.25)}, ["light=1, 0.5, 0.25"]])
def test_define_gives_a_mitsuba_parameter_its_value(define):
    Path("sky.xml").write_text(SKY)
    assert rooks.render("sky.xml", spp=1, define=define)[0, 0].tolist() == [1, 0.5, 0.25]
    with pytest.raises(ValueError, match="lihgt"):
        rooks.points("zsobol", scene="sky.xml", define={"lihgt": 2})


def test_list_and_export_give_what_their_commands_do(command):
    assert rooks.list().to_dict() == command("list")
    assert "tuned" in rooks.list().to_pandas()["name"].tolist()
    assert "list" not in rooks.__all__
    assert "float rooks_sz_sample( uint64_t seed" in " ".join(rooks.export("sz").split())
    assert os.listdir() == []
    assert rooks.export("sz", ["sz.rs", "sz.h"]) == Path("sz.rs").read_text()
    assert rooks.export("sz") == Path("sz.h").read_text()


def test_a_reference_is_the_built_in_one_or_that_of_the_command(command):
    shipped = Path(__file__).parents[2] / "references/cornell.exr"
    whole = rooks.reference("cornell")
    assert rooks.diff(whole, shipped).max == 0
    assert np.array_equal(rooks.reference("cornell", region=(3, 1, 4, 2)), whole[1:3, 3:7])
    rendered = rooks.reference("cornell", 16, **SMALL)
    assert os.listdir() == []
    command(f"reference cornell --spp 16 {FLAGS} -o theirs.exr")
    assert rooks.diff(rendered, "theirs.exr").max == 0
    assert np.array_equal(rooks.reference("cornell", 16, output="theirs.exr", **SMALL), rendered)
    with pytest.raises(FileExistsError):
        rooks.reference("cornell", 4, output="theirs.exr", **SMALL)


def test_output_writes_the_files_of_each_command():
    image = np.ones((8, 8))
    rooks.points("sobol", output=["a.npy", Path("a.h")])
    rooks.converge("cornell", "sobol", [1, 2], reference="pairs", output="b", **SMALL)
    rooks.explain("cornell", "sobol", 4, size=(4, 4), bounces=1, output="c")
    rooks.integrate("disk", "sobol", 4, trials=2, output="d")
    rooks.analyze("sobol", 4, output="e")
    rooks.rank([image / 2], image, output="f")
    rooks.diff(image / 2, image, output="g.png")
    assert "rooks.points(sampler='sobol'" in Path("a.h").read_text()
    due = (
        "a.npy b/journal.jsonl b/curves.csv c/pairs.csv d/curves.csv e/pairs.csv f/sheet.png g.png"
    )
    assert [name for name in due.split() if not Path(name).is_file()] == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"spp": 2.5}, "2.5 for spp: it must be a whole number"),
        ({"spp": 4, "time": 1}, "time cannot be used with spp"),
        ({"spp": 4, "stop_after": 5}, "stop_after: 5 is more"),
        ({"time": float("nan")}, "for time"),
        ({"trials": 0}, "for trials"),
        ({"threads": 0}, "for threads"),
        ({"min_spp": 4}, "min_spp needs adaptive"),
        ({"adaptive": float("nan")}, "adaptive"),
        ({"precision": 2}, "percentage"),
        ({"metric": "rmse2"}, "for metric"),
        ({"baseline": "sobbol"}, 'baseline: .* did you mean "sobol"'),
        ({"size": (1, 2, 3)}, "for size"),
        ({"size": (0, 2)}, "no pixels"),
        ({"region": (0, 0, 2**32 - 1, 1)}, "not inside"),
        ({"crop": [(250, 0, 9, 9)]}, "crop: "),
        ({"clamp": -1}, "clamp"),
        ({"set": {"camera": {"focuss": 3}}}, 'did you mean "focus"'),
    ],
)
def test_a_wrong_argument_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        rooks.compare("cornell", **arguments)


def test_a_function_may_take_the_size_of_the_image():
    def columns(pixels, indices, dimension, size):
        sizes.add(size)
        return pixels % size[0] / size[0]

    def own_size(pixels, indices, dimension, size=8):
        return indices / size

    sizes = set()
    assert rooks.points(columns, 1, sets=5, size=(4, 2))[:, 0, 0].tolist() == [
        0,
        0.25,
        0.5,
        0.75,
        0,
    ]
    rooks.render("cornell", columns, 1, region=(5, 3, 2, 2), **SMALL)
    assert (12, 8) in sizes
    assert rooks.points(own_size, 2)[0, 1, 0] == 1 / 8
