"""The figures of docs/convergence.md, and those of adaptive sampling."""

import math
from itertools import product
from typing import Any

from lab import ROOT, bias, by_sampler, pixels, plot, rooks, table

SAMPLERS = ["random", "stratified", "halton", "pmj", "sobol", "pmj02"]
SMOOTH = "teapots-textured --region smooth"
# The scene's flags, the pmj paper's slope for pmj02 and sobol, and the name of the plot.
RATES = [
    ("zoneplate-binary --region 160,160,80,80", "-0.75", "zoneplate-binary"),
    ("zoneplate-smooth --region 160,160,80,80", "-1.5", "zoneplate-smooth"),
    ("teapots-checker --region 130,80,80,80", "-0.75", "checker"),
    ("teapots-textured --region edges", "-0.75", ""),
    (SMOOTH, "-1.5", "textured-smooth"),
    (f"{SMOOTH} --set textures.floor.filter=triangle", "-1.25", ""),
    (f"{SMOOTH} --set textures.floor.filter=box", "-0.75", ""),
    ("teapots-square-light --region penumbra", "-0.75", "penumbra"),
    ("teapots-square-light --region lit", "-1.5", "lit"),
    ("teapots-rect-light --region penumbra", "-0.75", ""),
    ("teapots-rect-light --region lit", "-1.5", ""),
    ("teapots-disk-light --region penumbra", "-0.75", ""),
    ("teapots-disk-light --region lit", "-1.4", "disk-lit"),
    ("teapots-disk-light --region lit --set integrator.disk_mapping=polar", "-1.4", ""),
    ("teapots-sky --region shadow", "-", ""),
]
# The samplers of Figure 6 of the OA paper, each at the count that it has there.
FIGURE_6 = {
    "random": 121,
    "stratified": 121,
    "cmj": 121,
    "sobol-padded": 128,
    "halton": 121,
    "sobol": 128,
    "oa-bush": 121,
    "oa": 121,
}
# That figure's relative MSE of whole images, in its order, and the region that we plot.
ARRAY_SCENES = {
    "blue-spheres": ([3.959, 1.669, 1.557, 1.477, 1.408, 1.117, 1.215], "motion"),
    "cornell-dof": ([1.481, 1.036, 0.8721, 0.8299, 0.7819, 0.651, 0.7864], "edge"),
    "cornell": ([8.701, 7.385, 6.524, 7.152, 5.773, 5.994, 6.024], "shadow"),
}


def rates() -> None:
    rows = []
    for scene, paper, name in RATES:
        line = f"converge {scene} --samplers {','.join(SAMPLERS)} --spp 16..1024 --trials 2"
        slopes = rooks(line)["slopes"]
        whole = [row for row in slopes if row["region"] == slopes[0]["region"]]
        rows.append([f"`{scene}`", *(f"{row['slope']:.2f}" for row in whole), paper])
        if name:
            plot(line, name)
    table("rates", ["Scene", *(f"`{name}`" for name in SAMPLERS), "Paper"], rows)


def disks() -> None:
    rows = []
    for mapping in ["polar", "concentric", "four-sector"]:
        cells = [f"`{mapping}`"]
        for region in ["lit", "penumbra"]:
            scene = f"teapots-disk-light --region {region} --set integrator.disk_mapping={mapping}"
            figures = rooks(f"converge {scene} --samplers pmj02 --spp 16,64,256,1024 --trials 2")
            cells += [f"{figures['curves'][2]['rms']:.2e}", f"{figures['slopes'][0]['slope']:.2f}"]
        scene = f"teapots-disk-light --set integrator.disk_mapping={mapping}"
        whole = rooks(f"compare {scene} --samplers pmj02")["results"][0]
        rows.append([*cells, f"{whole['rms']:.2e}"])
    head = ["Mapping", "`lit`, rms", "slope", "`penumbra`, rms", "slope", "Image at 64 spp, rms"]
    table("disks", head, rows)


def array_scenes() -> None:
    errors, slopes = [], []
    for scene, (paper, region) in ARRAY_SCENES.items():
        found: dict[str, Any] = {}
        for count in (121, 128):
            names = ",".join(name for name in FIGURE_6 if FIGURE_6[name] == count)
            # A few dark pixels beside the light hold much of cornell-dof's relative error.
            trials = " --trials 8" if scene == "cornell-dof" else ""
            line = f"compare {scene} --samplers {names} --spp {count}{trials}"
            found |= by_sampler(rooks(line)["results"])
        ours = [found[name]["relative_mse"] / found["random"]["relative_mse"] for name in FIGURE_6]
        theirs = [f"{value / paper[0]:.2f}" for value in paper] + ["-"]
        errors.append([f"`{scene}`", *map("{:.2f} ({})".format, ours, theirs)])
        flags = f"--samplers {','.join(FIGURE_6)} --spp 16,49,64,121,256,529,1024 --trials 2"
        line = f"converge {scene} --region {region} {flags}"
        slopes.append(
            [f"`{scene}`, `{region}`", *(f"{2 * s['slope']:.2f}" for s in rooks(line)["slopes"])]
        )
        plot(line, scene)
    head = ["Scene", *(f"`{name}`" for name in FIGURE_6)]
    table("array-errors", head, errors)
    table("array-slopes", head, slopes)


def part_way() -> None:
    samplers = ["random", "stratified", "multi-jittered", "pmj02"]
    scene = f"compare teapots-square-light --region penumbra --samplers {','.join(samplers)}"
    counts = ["--spp 400 --stop-after 100", "--spp 100", "--spp 400"]
    found = [by_sampler(rooks(f"{scene} {flags}")["results"]) for flags in counts]
    rows = [[f"`{name}`", *(f"{at[name]['rms']:.5f}" for at in found)] for name in samplers]
    table("part-way", ["Sampler", *(f"`{flags}`" for flags in counts)], rows)


def adaptive() -> None:
    rows = []
    scenes = [("teapots-square-light", 0.001), ("teapots-checker", 0.002)]
    for (scene, error), name in product(
        scenes, ["sobol", "sobol-padded", "pmj02", "oa-progressive"]
    ):
        flags = f"--spp 4096 --adaptive {error}"
        ours = rooks(f"compare {scene} --samplers {name} {flags}")["results"][0]
        line = f"converge {scene} --samplers {name} --spp 64..1024 --trials 1"
        curve = [point for point in rooks(line)["curves"] if point["region"] == "all"]
        worse = [point["spp"] for point in curve if point["rms"] > ours["rms"]]
        truth = pixels(ROOT / f"references/{scene}.exr")
        measured = bias(f"{scene} --sampler {name} {flags}", truth, seeds=4)
        rows.append(
            [
                f"`{scene}`",
                f"`{name}`",
                error,
                math.ceil(ours["spp"]),
                f"over {max(worse)}",
                *measured,
            ]
        )
    head = [
        "Scene",
        "Sampler",
        "ERROR",
        "Mean spp",
        "Uniform spp for that rms",
        "rms",
        "Mean signed error",
    ]
    table("adaptive", [*head, "Bias, share of MSE"], rows)
