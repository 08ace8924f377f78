"""Cases on the built-in scenes, whose references are exact enough to be the truth."""

import subprocess
from collections.abc import Iterator

import numpy as np

from .lab import (
    HEADINGS,
    POWERS,
    ROOT,
    Lab,
    Report,
    by_sampler,
    covers,
    covers_mean,
    heading,
    mean,
    row,
)

PENUMBRA = "teapots-square-light --region penumbra"
LIT = "teapots-square-light --region lit"
LAMP = "cornell --region 96,16,64,48"
CAUSTIC = "cornell-materials --region glass"
DEFAULT_LIST = "random,stratified,halton,sobol,pmj02,oa,tuned"
MOST_FALSE_CLAIMS = 0.05
LEAST_POWER = 0.9


def keyed(lab: Lab, *options: str) -> str:
    """A list of the plug-in's variants."""
    source = ROOT / "scripts/calibration/keyed.c"
    words = ["cc", "-O2", "-shared", "-fPIC", f"-I{ROOT}/include", str(source), "-o", "keyed.so"]
    subprocess.run(words, cwd=lab.scratch, check=True)
    return ",".join(f"plugin:./keyed.so:{option}" for option in options)


def intervals(lab: Lab) -> Iterator[str]:
    yield heading("Case", *HEADINGS, "Equivalent spp")
    names = "--spp 16 --samplers random,pmj02,zsobol,pmj02opt,pjbn"
    sharing = "--spp 4 --samplers " + keyed(lab, "keys=diagonals", "keys=tile", "keys=hashed")
    cases = [PENUMBRA, LIT, LAMP, f"{PENUMBRA} --trials 3", f"{PENUMBRA} --reference pairs"]
    lines = {f"`{case}`": f"{case} {names}" for case in cases}
    lines |= {f"`{case}`, shared keys": f"{case} {sharing}" for case in [LIT, CAUSTIC]}
    for label, line in lines.items():
        samplers = by_sampler(lab.reports(f"compare {line}"))
        columns = [covers_mean(samplers, key) for key in POWERS]
        random = samplers.pop("random", None)
        equivalents = []
        for rows in samplers.values():
            # The plug-in is random sampling, so it is worth its own count.
            gain = (mean(random, "rms", 2) / mean(rows, "rms", 2)) ** 2 if random else 1
            equivalents += covers(rows, "random_spp", rows[0]["spp"] * gain)
        yield row(label, *map(lab.coverage, [*columns, equivalents]))


def makes_claim(report: Report, keys: list[str]) -> bool:
    return any(result[f"rank_by_{key}"] > 1 for result in report["results"] for key in keys)


def false_claims(lab: Lab) -> Iterator[str]:
    """Any rank past the first, by any metric for which the samplers are equal."""
    yield heading("Equal samplers", "Case", "Reports with a claim")
    pointwise = ["rms", "relative_mse", "tonemapped_rms"]
    many = keyed(lab, *(f"salt={salt}" for salt in range(24)))
    for label, names, keys, cases in [
        ("`sobol`, `pmj02`, `zsobol`", "sobol,pmj02,zsobol", pointwise, [PENUMBRA, LIT]),
        ("Own keys, and a tile of keys", keyed(lab, "keys=own", "keys=tile"), pointwise, [LIT]),
        ("24 copies of one", many, list(POWERS), [PENUMBRA, CAUSTIC]),
    ]:
        for case in cases:
            seeds = lab.seeds // 2 if names == many else lab.seeds
            reports = lab.reports(f"compare {case} --spp 4 --samplers {names}", seeds)
            claims = [makes_claim(report, keys) for report in reports]
            yield row(label, f"`{case}`", lab.share(claims, 0, MOST_FALSE_CLAIMS))


def slopes(lab: Lab) -> Iterator[str]:
    yield heading("Case", *HEADINGS[:4], "rms slopes withheld")
    for case, trials in [(PENUMBRA, 1), (LIT, 1), (PENUMBRA, 2), (CAUSTIC, 3)]:
        line = f"{case} --trials {trials}"
        reports = lab.reports(f"converge {line} --spp 4,32 --samplers random,sobol,zsobol")
        samplers = by_sampler(reports, "slopes")
        columns = [covers_mean(samplers, f"{key}_slope") for key in list(POWERS)[:4]]
        withheld = np.mean([slope["slope"] is None for r in reports for slope in r["slopes"]])
        yield row(f"`{line}`", *map(lab.coverage, columns), f"{withheld:.0%}")


def equal_time(lab: Lab) -> Iterator[str]:
    """One run at a time, since they are timed."""
    yield heading("Case", *HEADINGS)
    for case in [PENUMBRA, CAUSTIC]:
        line = f"compare {case} --time 15ms --samplers random,halton,sobol"
        samplers = by_sampler([lab.run(line, seed, 1) for seed in range(lab.seeds // 2)])
        yield row(f"`{case}`", *(lab.coverage(covers_mean(samplers, key)) for key in POWERS))


def power(lab: Lab) -> Iterator[str]:
    """Of 13 random points, one table repeats one. That makes the rms 7% higher. The default list
    stands beside the two, and so counts among the pairs that are tested."""
    points = np.random.default_rng(0).random((2, 1 << 14, 13, 2))
    points[1, :, 12] = points[1, :, 0]
    np.save(lab.scratch / "good.npy", points[0])
    np.save(lab.scratch / "worse.npy", points[1])
    tables = ("file:good.npy:scramble=xor", "file:worse.npy:scramble=xor")
    yield heading("Whole frame", "Samplers", "True gain", "Found")
    for scene, label, names, spp in [
        ("teapots-checker", "random tables", tables, 13),
        ("teapots-square-light", "random tables", tables, 13),
        ("zoneplate-binary", "`pmj02opt`, `zsobol`", ("pmj02opt", "zsobol"), 16),
    ]:
        listed = ",".join([*names, *DEFAULT_LIST.split(",")[2:]])
        line = f"compare {scene} --spp {spp} --samplers {listed}"
        samplers = by_sampler(lab.reports(line, max(lab.seeds // 20, 2)))
        better, worse = sorted((samplers[name] for name in names), key=lambda r: mean(r, "rms"))
        gain = 1 - mean(better, "rms", 2) / mean(worse, "rms", 2)
        found = [one["rank"] < other["rank"] for one, other in zip(better, worse, strict=True)]
        yield row(scene, label, f"{gain:.1%}", lab.share(found, LEAST_POWER, 1))
