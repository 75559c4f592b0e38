"""Settle one event at PJM's size and at ten times that, and hold both runs against their targets.

Usage: python benchmarks/settling.py [--locations 28000] [--times 10] [options of `negawatt bench`]
"""

import argparse
import json
import subprocess
import sys
from typing import Any

MOST_OVER_FLOOR, LEAST_UNDER_LOOP, MOST_MB = 3, 25, 400
# Ten times the size may take twelve times as long.
MOST_OVER_PROPORTION = 1.2
Figures = dict[str, Any]


def measure(locations: int, options: list[str]) -> Figures:
    command = [sys.executable, "-P", "-m", "config", "bench", "--json", "--locations", str(locations)]
    done = subprocess.run([*command, *options], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(f"Settling {locations:,} locations failed.")
    figures = json.loads(done.stdout)
    print(
        "{locations:,} locations: {seconds:.1f} s, floor {floor_seconds:.1f} s, loop {loop_seconds:.0f} s, "
        "{peak_worker_mb:.0f} MB".format(**figures),
        flush=True,
    )
    return figures


def targets(first: Figures, larger: Figures | None) -> list[tuple[str, float, bool]]:
    """Return each target, its figure, and whether it is met."""
    over_floor, under_loop, peak = (first[name] for name in ("over_floor", "under_loop", "peak_worker_mb"))
    found = [
        (f"Run ÷ floor, at most {MOST_OVER_FLOOR}", over_floor, over_floor <= MOST_OVER_FLOOR),
        (f"Loop ÷ run, at least {LEAST_UNDER_LOOP}", under_loop, under_loop >= LEAST_UNDER_LOOP),
        (f"MB a worker, under {MOST_MB}", peak, peak < MOST_MB),
    ]
    if larger:
        most = MOST_OVER_PROPORTION * larger["locations"] / first["locations"]
        growth, peak = larger["seconds"] / first["seconds"], larger["peak_worker_mb"]
        found += [
            (f"Larger run ÷ run, at most {most:g}", growth, growth <= most),
            (f"MB a worker in the larger run, under {MOST_MB}", peak, peak < MOST_MB),
        ]
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--locations", type=int, default=28_000)
    parser.add_argument("--times", type=int, default=10, help="the larger run's size; 1 leaves it out")
    options, others = parser.parse_known_args()
    first = measure(options.locations, others)
    found = targets(first, measure(options.locations * options.times, others) if options.times > 1 else None)
    for target, figure, is_met in found:
        print(f"{target:<42}{figure:8.2f}{'' if is_met else '  MISS'}")
    return int(not all(is_met for _, _, is_met in found))


if __name__ == "__main__":
    sys.exit(main())
