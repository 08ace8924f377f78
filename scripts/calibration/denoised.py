"""Cases on denoised images, whose errors are biased and correlated between pixels. They need Open
Image Denoise.
"""

import json
import subprocess
from collections.abc import Iterator

from .built_in import PENUMBRA
from .lab import (
    HEADINGS,
    POWERS,
    ROOKS,
    Lab,
    Report,
    by_sampler,
    covers,
    covers_mean,
    heading,
    mean,
    row,
)

SHADOW = "cornell --region shadow"
SAMPLERS = ("sobol", "zsobol")
RANKED_TRIALS = 4


def ranked(lab: Lab, number: int) -> Report:
    """`rank` is not told of the denoiser: it must find the correlation in the images."""
    names = []
    for sampler in SAMPLERS:
        for trial in range(RANKED_TRIALS):
            names.append(f"{sampler}_seed{trial}.exr")
            line = f"render {SHADOW} --spp 1 --sampler {sampler} --denoise oidn -o {names[-1]}"
            lab.run(line, number * RANKED_TRIALS + trial, 1)
    words = [ROOKS, "rank", *names, "--reference=cornell", "--threads=1", "--json"]
    done = subprocess.run(words, cwd=lab.scratch, capture_output=True, check=True)
    return dict(json.loads(done.stdout))


def coverages(lab: Lab, samplers: dict[str, list[Report]]) -> list[str]:
    """For each metric, then for the ratios of all metrics together."""
    baseline, other = (samplers[name] for name in SAMPLERS)
    ratios = []
    for key, power in POWERS.items():
        ratios += covers(
            other, f"{key}_ratio", mean(other, key, power) / mean(baseline, key, power)
        )
    return [
        lab.coverage(hits) for hits in [*(covers_mean(samplers, key) for key in POWERS), ratios]
    ]


def intervals(lab: Lab) -> Iterator[str]:
    yield heading("Case", *HEADINGS, "Ratios")
    for case, table in [
        (f"compare {SHADOW} --spp 1", "results"),
        (f"compare {PENUMBRA} --spp 4 --trials 4", "results"),
        (f"converge {SHADOW} --spp 16", "curves"),
    ]:
        reports = lab.reports(f"{case} --samplers {','.join(SAMPLERS)} --denoise oidn")
        yield row(f"`{case}`", *coverages(lab, by_sampler(reports, table)))
    reports = [ranked(lab, number) for number in range(lab.seeds)]
    label = f"`rank` of {RANKED_TRIALS} seeds, `{SHADOW} --spp 1`"
    yield row(label, *coverages(lab, by_sampler(reports)))
