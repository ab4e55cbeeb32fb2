#!/usr/bin/python3
"""Solve SDPA files as they are and as a modelling tool would state them, at --tol 1e-7.

Prints a row for each file. The ratio is the modelled form's processor time, less the time to read
it, over the original's. Exits with 1 if a modelled form misses what its original reaches.
"""
import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import families
import referee

LARGEST_ORDER = 500
REPEATS, REPEAT_BELOW = 9, 0.1  # if the original takes fewer seconds, both are run in turn so often
MIRRORED = {"primal_infeasible": "dual_infeasible", "dual_infeasible": "primal_infeasible", "optimal": "optimal"}


@dataclass
class Outcome:
    status: str
    iterations: int
    seconds: float
    reading: float


def solve_once(program: str, path: Path, limit: float) -> Outcome:
    words = [program, "-v", "--json", "-j1", "--tol", "1e-7", "--time-limit", str(limit), str(path)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        assert child.stdout
        log = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    result = json.loads(log.splitlines()[-1])
    seconds = usage.ru_utime + usage.ru_stime
    share = re.search(r"^  read .* ([\d.]+)%$", log, re.MULTILINE)
    reading = min(seconds, result["seconds"]) * float(share[1]) / 100 if share else 0
    return Outcome(result["status"], result["iterations"], seconds, reading)


def ratio_of(pair: list[Outcome]) -> float:
    return (pair[1].seconds - pair[1].reading) / pair[0].seconds


def solve_both(program: str, paths: list[Path], limit: float) -> list[Outcome]:
    """The round with the median ratio. A machine's speed changes less within a round than between two."""
    rounds = [[solve_once(program, path, limit) for path in paths]]
    while len(rounds) < REPEATS and rounds[0][0].seconds < REPEAT_BELOW:
        rounds.append([solve_once(program, path, limit) for path in paths])
    return sorted(rounds, key=ratio_of)[len(rounds) // 2]


def restated(path: Path, folder: Path) -> Path | None:
    target = folder / path.name
    if not target.exists():
        problem = referee.read_problem(str(path))
        if max(problem.sizes) > LARGEST_ORDER:
            return None
        target.write_text(families.text(*families.modelled(problem)))
    return target


def compare(options: argparse.Namespace, folder: Path) -> bool:
    ratios, missed = [], 0
    print("problem\tstatus\titerations\tseconds\tmodelled\titerations\tseconds\treading\tratio")
    for path in options.files:
        modelled = restated(path, folder)
        if not modelled:
            continue
        a, b = solve_both(options.program, [path, modelled], options.limit)
        ratio = ratio_of([a, b])
        print(f"{path.name.split('.dat')[0]}\t{a.status}\t{a.iterations}\t{a.seconds:.4f}\t"
              f"{b.status}\t{b.iterations}\t{b.seconds:.4f}\t{b.reading:.4f}\t{ratio:.2f}", flush=True)
        if a.status in MIRRORED:
            ratios.append(ratio)
            missed += b.status != MIRRORED[a.status]
    if ratios:
        mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
        print(f"{len(ratios) - missed} of {len(ratios)} solved; ratio {mean:.2f} (geometric mean), at most {max(ratios):.2f}")
    return missed == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--program", default="build/sdpsolve")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the modelled files here, and use them again")
    parser.add_argument("--limit", type=float, default=600, metavar="SECONDS")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if compare(options, options.keep or Path(scratch)) else 1


if __name__ == "__main__":
    sys.exit(main())
