"""Calculate Match Day: the mean of the earlier days that are most like the event day outside the event."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from tariff.baselines.averaging import averaging_steps, basis_table, day_curves, sum_used
from tariff.baselines.look_back import DayOutcome, LookBack
from tariff.baselines.method import Estimate, Method
from tariff.baselines.readings import read_days, read_hours, were_event_days
from tariff.baselines.request import BaselineRequest, Integers
from tariff.baselines.selection import pick_lowest_ranked, too_few_days
from tariff.baselines.steps import Step, Trace, event_day_of, hour_header, hours_described, kwh, kwh_row
from tariff.hours import Hour, long_date
from tariff.parameters import Parameters
from tariff.parameters.baselines import MATCH_DAY

# Past this difference in one hour, a day's sum of squares may not fit in 64 bits.
LARGEST_SAFE_WH = 600_000_000


def barred(hours: Sequence[Hour], parameters: Parameters) -> str | None:
    longest = parameters.whole("match_day_longest_span")
    span = max(hours).slot - min(hours).slot + 1 if hours else 0
    if span <= longest:
        return None
    return (
        f"match-day: span over {'ten' if longest == 10 else longest} hours. "
        f"From {min(hours).label} to {max(hours).label} is {span} hours."
    )


def sum_squares(differences: Integers) -> Integers:
    if max(differences.max(initial=0), -differences.min(initial=0)) > LARGEST_SAFE_WH:
        return (differences.astype(object) ** 2).sum(axis=2)
    return np.einsum("ldh,ldh->ld", differences, differences)


def estimate(request: BaselineRequest) -> Estimate:
    whole = request.parameters.whole
    skipped, wanted = whole("match_day_skipped_hours"), whole("match_day_basis_days")
    look_back_days = whole("match_day_look_back_days")
    outside = request.hours_before(skipped) + request.hours_after(skipped)
    compared = tuple(hour for hour in outside if not hour.repeated)

    look_back = LookBack(request, [True] * look_back_days)
    wh, present = read_days(request, look_back.days_ago, request.hours + compared)
    event_wh, compared_wh = np.split(wh, [len(request.hours)], axis=2)
    today = read_hours(request.loads, compared).wh
    distance = sum_squares(compared_wh - today[:, None, :])
    events = were_event_days(request, look_back.days_ago)
    eligible = present.all(axis=2) & ~events
    used = pick_lowest_ranked(eligible, distance, wanted)
    count = used.sum(axis=1)
    look_back.mark(
        {
            DayOutcome.GAP: ~eligible,
            DayOutcome.EVENT: events,
            DayOutcome.NOT_CLOSEST: eligible,
            DayOutcome.USED: used,
        }
    )
    curve = day_curves(request, look_back.days_ago, used)

    def details(location: int) -> Trace:
        ranked = eligible[location]
        return {
            "compared": [hour.slot for hour in compared],
            "compared_load": today[location].tolist(),
            "ranked": look_back.days_ago[ranked].tolist(),
            "distance": distance[location][ranked].tolist(),
            "basis": wh[location].compress(used[location], axis=0).tolist(),
            "curve": curve(location),
        }

    return Estimate(
        sum_used(used, event_wh),
        count,
        details,
        also_needed=compared,
        refused=count < wanted,
        refusal=lambda location: too_few_days(count[location], wanted, look_back_days),
        look_back=look_back,
    )


def steps(trace: Trace) -> list[Step]:
    ranking = [
        [
            long_date(event_day_of(trace) - timedelta(days=ago)),
            str(rank),
            kwh(distance, 1000),
            "Used" if rank <= len(trace["basis"]) else "",
        ]
        for rank, (distance, ago) in enumerate(
            sorted(zip(trace["distance"], trace["ranked"], strict=True)), 1
        )
    ]
    basis_rows, _ = basis_table(trace, slice(len(trace["slots"]), None))
    return [
        Step(
            "Rank the earlier days",
            MATCH_DAY,
            f"For each of the {len(trace['days'])} days before the event, square its difference from the "
            f"event day in each of {hours_described(trace, 'compared')}, and add the squares. Event "
            f"days take no part. The {len(trace['basis'])} smallest sums give the basis days. Clock-change "
            "days and days with missing readings are left out, and a tie goes to the more recent day "
            "(our choice).",
            ["Day", "Rank", "Sum of squares (kWh²)", "Outcome"],
            ranking,
        ),
        Step(
            "The comparison hours",
            MATCH_DAY,
            "The readings behind the basis days' sums.",
            hour_header(trace, "compared"),
            [kwh_row("Event day", trace["compared_load"]), *basis_rows],
        ),
        *averaging_steps(trace, MATCH_DAY),
    ]


METHODS = [
    Method(
        name="match-day",
        title="Match Day",
        summary="The mean of the earlier days, of any type, that best match the event day outside the event.",
        section=MATCH_DAY,
        order=30,
        estimate=estimate,
        steps=steps,
        days_back=lambda parameters: parameters.whole("match_day_look_back_days"),
        barred=barred,
    )
]
