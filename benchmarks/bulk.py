"""Do each kind of bulk work at a tenth of the rows and at all of them: at most 12 times as long.

Usage: python benchmarks/bulk.py [--rows 28000] [--clock wall|cpu] [--repeat 3] [--json]

Each size has a scratch database of its own, on the server of DATABASE_URL if that is PostgreSQL, and else in
SQLite. The jobs run in the measuring process, as a worker would run them. `cpu` counts that process and its
PostgreSQL backend, where that is on this machine: a busy machine disturbs it far less than the clock.
The small size takes seconds, which any hiccup would sway, so its median run counts.
"""

import argparse
import json
import sys
from operator import itemgetter
from typing import Any

from config.scratch import run_module, scratch_environment
from core.refusals import Refusal

MOST_TIMES = 12
WORLDS = ["registrations", "month"]


def measure(rows: int, part: str) -> dict[str, Any]:
    with scratch_environment() as scratch:
        done = run_module(scratch, "benchmarks.scale.bulk", part, rows)
    if done.returncode:
        raise Refusal(f"Measuring “{part}” at {rows:,} rows failed.")
    return json.loads(done.stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=28_000)
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall")
    parser.add_argument("--only", choices=WORLDS, help="one of the worlds")
    parser.add_argument("--repeat", type=int, choices=range(1, 10), default=3, help="runs of the small size")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    if options.rows < 100:
        parser.error("Give at least 100 rows.")
    few, many, clock = options.rows // 10, options.rows, options.clock
    figures = {}
    for part in [options.only] if options.only else WORLDS:
        smalls, large = [measure(few, part) for _ in range(options.repeat)], measure(many, part)
        for work in large:
            small = sorted((figure[work] for figure in smalls), key=itemgetter(clock))[(len(smalls) - 1) // 2]
            ratio = round(large[work][clock] / small[clock], 2)
            figures[work] = {"tenth": small, "all": large[work], "ratio": ratio}
    if options.json:
        print(json.dumps(figures))
    else:
        print(f"{f'Seconds ({clock})':<34}{few:>9,}{many:>9,}{'Ratio':>8}{'Peak MB':>9}")
        for work, run in figures.items():
            seconds = f"{run['tenth'][clock]:9.2f}{run['all'][clock]:9.2f}"
            missed = f"  over {MOST_TIMES}" * (run["ratio"] > MOST_TIMES)
            print(f"{work:<34}{seconds}{run['ratio']:8.1f}{run['all']['peak_mb']:9.0f}{missed}")
    return int(any(figure["ratio"] > MOST_TIMES for figure in figures.values()))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Refusal as refusal:
        sys.exit(str(refusal))
