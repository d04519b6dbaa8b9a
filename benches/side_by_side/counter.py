"""Runs Ganak or ApproxMC on a CNF file, and prints the projected count and the seconds it took."""

import importlib
import sys
import time
from pathlib import Path


def main(name: str, path: str) -> None:
    """Counts with `ganak` or `approxmc`."""
    lines = Path(path).read_text(encoding="utf-8").splitlines()
    shown = next([int(it) for it in line.split()[3:-1]] for line in lines if line.startswith("c p show"))
    clauses = [[int(it) for it in line.split()[:-1]] for line in lines if line[0] not in "cp"]
    # A counter knows only the variables that some clause has.
    clauses += [[it, -it] for it in shown]
    counter = importlib.import_module(f"py{name}").Counter()
    start = time.perf_counter()
    for clause in clauses:
        counter.add_clause(clause)
    if name == "ganak":
        counter.set_sampling_set(shown)
        count = counter.count()
    else:
        cells, hashes = counter.count(shown)
        count = cells * 2**hashes
    print(count, time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
