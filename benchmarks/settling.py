"""Settle one event at PJM's size and at ten times that, and hold both runs against their targets.

Usage: python benchmarks/settling.py [--locations 28000] [--times 10] [--emergency] [options of `bench`]
"""

import argparse
import json
import subprocess
import sys
from typing import Any

MOST_OVER_FLOOR, EMERGENCY_MOST_OVER_FLOOR, LEAST_UNDER_LOOP, MOST_MB = 3, 4, 25, 400
# Ten times the size may take twelve times as long.
MOST_OVER_PROPORTION = 1.2
Figures = dict[str, Any]


def measure(locations: int, options: list[str]) -> Figures:
    command = [sys.executable, "-P", "-m", "config", "bench", "--json", "--locations", str(locations)]
    done = subprocess.run([*command, *options], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(f"Settling {locations:,} locations failed.")
    figures = json.loads(done.stdout)
    own = "declared in {request_seconds:.1f} s" if "--emergency" in options else "loop {loop_seconds:.0f} s"
    line = [
        "{locations:,} locations: {seconds:.1f} s, floor {floor_seconds:.1f} s",
        own,
        "{peak_worker_mb:.0f} MB",
    ]
    print(", ".join(line).format(**figures), flush=True)
    return figures


def targets(first: Figures, larger: Figures | None, is_emergency: bool) -> list[tuple[str, float, bool]]:
    """Return each target, its figure, and whether it is met."""
    over_floor, peak = first["over_floor"], first["peak_worker_mb"]
    most_over_floor = EMERGENCY_MOST_OVER_FLOOR if is_emergency else MOST_OVER_FLOOR
    found = [
        (f"Run ÷ floor, at most {most_over_floor}", over_floor, over_floor <= most_over_floor),
        (f"MB a worker, under {MOST_MB}", peak, peak < MOST_MB),
    ]
    if not is_emergency:
        under_loop = first["under_loop"]
        found.append((f"Loop ÷ run, at least {LEAST_UNDER_LOOP}", under_loop, under_loop >= LEAST_UNDER_LOOP))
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
    parser.add_argument("--emergency", action="store_true", help="an emergency in place of an economic event")
    options, others = parser.parse_known_args()
    others += ["--emergency"] * options.emergency
    first = measure(options.locations, others)
    larger = measure(options.locations * options.times, others) if options.times > 1 else None
    found = targets(first, larger, options.emergency)
    for target, figure, is_met in found:
        print(f"{target:<42}{figure:8.2f}{'' if is_met else '  MISS'}")
    return int(not all(is_met for _, _, is_met in found))


if __name__ == "__main__":
    sys.exit(main())
