"""Print every baseline method's accuracy on real buildings, as a Markdown table.

    python -m benchmarks.accuracy FOLDER [--first-hour 14] [--hours 6]

FOLDER has one meter file per building. The constants of `fitted` were tuned on the first, third, fifth...
file in order of name; the others are held out.
"""

import argparse
from datetime import date
from pathlib import Path

import numpy as np

from metering.readers import read_meter_file
from registrations.baselines.offline.terminal import flag_event_days, stack
from tariff.baselines import STANDARD
from tariff.certification import TESTABLE, certify, period_to_read
from tariff.numbers import MILLION
from tariff.parameters import Parameters

TEST_DATES = (date(2015, 4, 30), date(2015, 8, 31), date(2015, 12, 15))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first-hour", type=int, default=14)
    parser.add_argument("--hours", type=int, default=6)
    arguments = parser.parse_args()
    event = {"certification_first_hour": arguments.first_hour, "certification_event_hours": arguments.hours}
    parameters = Parameters({name: value * MILLION for name, value in event.items()})

    meters = [read_meter_file(path).only_series() for path in sorted(arguments.folder.glob("*.csv"))]
    if len(meters) < 2:
        parser.error("the folder needs at least two CSV files")
    loads = stack([meter.loads(period_to_read(TEST_DATES[0])[0], date(2016, 1, 1)) for meter in meters])
    no_events = flag_event_days(loads, set())
    rrmse, bias, passes = {}, {}, {}
    for method in TESTABLE:
        results = [certify(method, loads, no_events, as_of, parameters) for as_of in TEST_DATES]
        scores = [[result.score(building) for result in results] for building in range(len(meters))]
        table = np.array([[(s.rrmse, s.bias, s.passes) for s in row] for row in scores], float)
        rrmse[method], bias[method], passes[method] = table.transpose(2, 0, 1)

    def against_standard(method: str, buildings: slice) -> str:
        return f"{np.nanmedian(rrmse[method][buildings]) / np.nanmedian(rrmse[STANDARD][buildings]):.3f}"

    print(
        "| Method | Median RRMSE | ÷ standard's | Tuning half | Held-out half | Median abs. bias | Passes |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    tested = [method for method in TESTABLE if np.isfinite(rrmse[method]).any()]
    for method in sorted(tested, key=lambda method: np.nanmedian(rrmse[method])):
        ratios = (
            against_standard(method, part) for part in (slice(None), slice(0, None, 2), slice(1, None, 2))
        )
        passed = f"{passes[method].sum():.0f} of {passes[method].size}"
        print(
            f"| `{method}` | {np.nanmedian(rrmse[method]):.2%} | {' | '.join(ratios)} "
            f"| {np.nanmedian(np.abs(bias[method])):.2%} | {passed} |"
        )


if __name__ == "__main__":
    main()
