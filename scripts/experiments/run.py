"""Reruns the experiments, and rewrites their tables and plots in docs/.

Results are kept in out/experiments, so a second run goes on from the first; remove that folder to
measure anew. It needs `cargo build --release`, an idle machine, and scripts/requirements.txt.
"""

import argparse

import points
import renders
import sph
import tuned

PARTS = {
    "distances": points.distances,
    "strata": points.strata,
    "integrals": points.integrals,
    "arrays": points.arrays,
    "bias": points.bias,
    "rates": renders.rates,
    "disks": renders.disks,
    "array-scenes": renders.array_scenes,
    "part-way": renders.part_way,
    "adaptive": renders.adaptive,
    "sph-claims": sph.claims,
    "sph-bias": sph.convergence,
    "tuned-integrals": tuned.integrals,
    "tuned-edges": tuned.edges,
    "tuned-blue": tuned.blue,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts
    for part in set(parts) - PARTS.keys():
        parser.error(f"there is no part {part!r}; the parts are {', '.join(PARTS)}")
    for part in parts or PARTS:
        PARTS[part]()


if __name__ == "__main__":
    main()
