"""Time a month of offers through `negawatt net-benefits`, against a bare pandas.read_csv of the same file.

Usage: python benchmarks/net_benefits.py [--units 1350]

Each runs in a process of its own, and the times include starting it. The offers are generated:
20 steps in every row, a third of them sloped, with prices that change from hour to hour.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from tariff.hours import days_from, hours_of

STEPS = 20
PRICE_VARIANTS = 7
MOST_RATIO, MOST_MEGABYTES = 5, 2000


def write_offers(path: Path, units: int) -> int:
    generator = np.random.default_rng(1)
    megawatts = generator.uniform(2, 12, (units, STEPS)).cumsum(axis=1)
    merit = generator.uniform(0, 0.85, (units, 1)) + np.linspace(0, 0.15, STEPS)
    variants = []
    for _ in range(PRICE_VARIANTS):
        prices = (0.05 * np.exp(9 * merit) + 20) * generator.uniform(0.9, 1.1, (units, 1))
        variants.append(
            [
                f"U{unit},{unit % 3 == 0},{','.join(f'{mw:.1f}' for mw in megawatts[unit])},"
                f"{','.join(f'{price:.2f}' for price in prices[unit])}\n"
                for unit in range(units)
            ]
        )
    hours = [hour for day in days_from(date(2025, 7, 1), date(2025, 8, 1)) for hour in hours_of(day)]
    steps = ",".join(f"{kind}{step}" for kind in ("mw", "bid") for step in range(1, STEPS + 1))
    with path.open("w") as file:
        file.write(
            f"bid_datetime_beginning_utc,bid_datetime_beginning_ept,unit_code,bid_slope_flag,{steps}\n"
        )
        for number, hour in enumerate(hours):
            stamps = f"{hour.start:%m/%d/%Y %I:%M:%S %p},{hour.local_start:%m/%d/%Y %I:%M:%S %p},"
            file.writelines(stamps + offer for offer in variants[number % PRICE_VARIANTS])
    return len(hours) * units


def measure(name: str, *arguments: str) -> tuple[float, float]:
    """Run Python with these arguments, and return the seconds elapsed and the peak megabytes."""
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    if status:
        sys.exit(f"{name} failed.")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{name:<22}{seconds:6.1f} s{usage.ru_utime + usage.ru_stime:6.1f} s of CPU{megabytes:7,.0f} MB")
    return seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=1350)
    units = parser.parse_args().units
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "offers.csv"
        print(f"{write_offers(path, units):,} rows, {path.stat().st_size / 1e6:,.0f} MB")
        bare, _ = measure(
            "pandas.read_csv", "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", str(path)
        )
        command = ["-P", "-m", "config", "net-benefits", str(path), "--json"]
        whole, megabytes = measure("negawatt net-benefits", *command)
    print(f"Ratio {whole / bare:.1f}. The targets are {MOST_RATIO} and {MOST_MEGABYTES:,} MB.")
    sys.exit(whole / bare > MOST_RATIO or megabytes > MOST_MEGABYTES)


if __name__ == "__main__":
    main()
