"""Print the screens' catch and false-flag rates on real buildings, as Markdown tables.

    python -m benchmarks.screens FOLDER [--half held-out] [--trials 60] [--seed 1]

FOLDER has one meter file per building, for 2015. The thresholds were tuned on the first, third, fifth...
file in order of name; the others are held out.
"""

import argparse
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.screen_cases import APART, HONEST, INFLATED, INFLATION, TOLERANCE, Kind, Trial
from metering.readers import read_meter_file
from registrations.baselines.offline.terminal import stack
from tariff.loads import Loads
from tariff.screens import SCREENS

OFF = 0.10
HALVES = {"tuning": slice(0, None, 2), "held-out": slice(1, None, 2)}


@dataclass
class Tally:
    """This counts one kind's cases. Those `left_out` had no baseline, or missed the inflation wanted."""

    cases: int = 0
    left_out: int = 0
    flagged: int = 0
    by_screen: Counter[str] = field(default_factory=Counter)
    inflations: list[float] = field(default_factory=list)
    off_anyway: int = 0  # Flagged, and the baseline really was `OFF` above what the building drew.


def read_buildings(folder: Path, half: str) -> Loads:
    meters = (read_meter_file(path).only_series() for path in sorted(folder.glob("*.csv"))[HALVES[half]])
    return stack([meter.loads(date(2015, 1, 1), date(2016, 1, 1)) for meter in meters])


def measure(buildings: Loads, kind: Kind, trials: int, seed: int) -> Tally:
    tally = Tally()
    for number in range(trials):
        trial = Trial.draw(buildings, np.random.default_rng([seed, number, *kind.__name__.encode()]))
        kind(trial)
        claims = trial.claims()
        counts = claims.baselines.ok.copy()
        if trial.inflation is not None:
            counts &= np.abs(trial.inflation - INFLATION) <= TOLERANCE
            tally.inflations += trial.inflation[counts].tolist()
        found = {
            name: {row for row in screen.find(claims) if counts[row]} for name, screen in SCREENS.items()
        }
        tally.cases += int(counts.sum())
        tally.left_out += int((~counts).sum())
        flagged = sorted(set().union(*found.values()))
        tally.flagged += len(flagged)
        tally.off_anyway += int((claims.cbl >= (1 + OFF) * trial.size)[flagged].sum())
        tally.by_screen.update({name: len(rows) for name, rows in found.items()})
    return tally


def pooled(tallies: list[Tally]) -> Tally:
    cases, left_out, flagged, off_anyway = (
        sum(getattr(tally, name) for tally in tallies)
        for name in ("cases", "left_out", "flagged", "off_anyway")
    )
    by_screen = sum((tally.by_screen for tally in tallies), Counter())
    inflations = [inflation for tally in tallies for inflation in tally.inflations]
    return Tally(cases, left_out, flagged, by_screen, inflations, off_anyway)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--half", choices=HALVES, default="held-out")
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if len(list(arguments.folder.glob("*.csv"))) < 4:
        parser.error("the folder needs at least four CSV files")
    buildings = read_buildings(arguments.folder, arguments.half)

    def measured(kinds: dict[str, Kind]) -> dict[str, Tally]:
        return {
            name: measure(buildings, kind, arguments.trials, arguments.seed) for name, kind in kinds.items()
        }

    print("| Behaviour | Cases | Left out | Mean inflation | Caught by its screen | By any screen |")
    print("|---|--:|--:|--:|--:|--:|")
    inflated = measured(INFLATED)
    rows = [(SCREENS[name].title, tally, tally.by_screen[name]) for name, tally in inflated.items()]
    rows.append(("**All inflated**", pooled(list(inflated.values())), sum(row[2] for row in rows)))
    for title, tally, caught in rows:
        print(
            f"| {title} | {tally.cases:,} | {tally.left_out:,} | {np.mean(tally.inflations):.1%} "
            f"| {caught / tally.cases:.1%} | {tally.flagged / tally.cases:.1%} |"
        )
    names = " | ".join(f"`{name}`" for name in SCREENS)
    print(f"\n| Case | Cases | Flagged | With a CBL {OFF:.0%} too high | {names} |")
    print("|---|" + "--:|" * (3 + len(SCREENS)))
    honest = measured(HONEST)
    for name, tally in (honest | {"**All honest**": pooled(list(honest.values()))} | measured(APART)).items():
        counts = (tally.flagged, tally.off_anyway, *(tally.by_screen[screen] for screen in SCREENS))
        rates = " | ".join(f"{count / tally.cases:.1%}" for count in counts)
        print(f"| {name} | {tally.cases:,} | {rates} |")
    print(f"\nHonest cases flagged: {sum(tally.flagged for tally in honest.values()):,}")


if __name__ == "__main__":
    main()
