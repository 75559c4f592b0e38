"""Build what a settlement's page shows of one calculation, from what was stored with it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from django.db.models import QuerySet

from core.models import User
from core.web.charts import Band, Series, chart, weeks
from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.models import Location
from settlements.models import Calculation, LocationBaseline, Settlement
from settlements.review.disclosure import Disclosure
from tariff import baselines
from tariff.baselines.steps import Step, figure, hours_in
from tariff.hours import ONE_DAY, hours_of
from tariff.parameters import OUR_CHOICE

LOCATIONS_LISTED = 50

# The calendar colors the days that were considered and dropped apart from those that never qualified.
DAY_STYLES = {"gap": "gap", "lowest": "considered", "low-usage": "considered", "event": "considered"}

MEASURED_BY = {
    baselines.GENERATOR_OUTPUT: "A location is metered only at its generator. Its reduction is that "
    "output, up to the kW approved for it, and no load is shown for it.",
    "generation": "The reduction is an on-site generator's metered output, not a drop from "
    "earlier days' load. The baseline shown is what the site would have drawn without it (3.3A.2.02).",
    "sample": "These accounts have no hourly meters. The reduction is a metered sample's mean, "
    "times the number of accounts, so no load is shown (3.3A.1).",
    "manual": "The baseline is the CSP's own upload, under a method that PJM approved.",
}


def measured_by(parts: Sequence[LocationBaseline]) -> list[str]:
    """Explain each method whose reduction does not come from the site's own earlier load."""
    methods = {part.trace["method"] for part in parts}
    return [text for method, text in MEASURED_BY.items() if method in methods]


def calculation_status(calculation: Calculation, case: Settlement) -> str:
    """Say in a word or two what has become of a calculation."""
    if calculation.pk == case.approved_id:
        return "In the ledger"
    if calculation == case.pending:
        return "Denied, and pending" if case.status == Settlement.Status.DENIED else "Pending"
    if calculation.pk != case.current_id:
        return "Superseded" if case.current_id else "Not in the ledger"
    if case.is_reversed:
        return "Disallowed"
    if case.lacks_own_data:
        return "Out of date"
    is_denied = case.status == Settlement.Status.DENIED and not case.is_unsubmitted
    return "Denied" if is_denied else "Not in the ledger"


def portfolio_members(case: Settlement, user: User) -> list[dict[str, Any]]:
    """List the portfolio's settlements of the day that the user may see, with posted and pending shares."""
    if case.portfolio_id is None:
        return []
    seen = Settlement.visible_to(user).filter(portfolio=case.portfolio_id, day=case.day)
    seen = Settlement.as_seen_by(user, seen).select_related("registration", "current", "approved")
    members, disclosure = list(seen.order_by("registration__name")), Disclosure(user)
    disclosure.prefetch(members)
    return [
        {
            "case": member,
            "reduction": disclosure.reduction(member, member.featured),
            "standing": member.standing_for(user),
            "pending": member.pending_for(user),
            "difference": member.difference_for(user),
        }
        for member in members
    ]


def portfolio_amount(calculation: Calculation, user: User) -> int | None:
    """Return the portfolio's total, but not to reviewers, who could work out another's share from it."""
    return calculation.trace.get("portfolio_totals", {}).get("total") if user.sees_offers else None


def baselines_seen(
    calculation: Calculation, user: User, only: Location | None = None
) -> QuerySet[LocationBaseline]:
    """Return the baselines that the user may see. An LSE gets only the locations that it served that day."""
    parts = calculation.baselines.filter(location__in=Location.visible_on(user, calculation.settlement.day))
    return (parts.filter(location=only) if only else parts).order_by("location__name", "id")


def summing_steps(parts: Sequence[LocationBaseline]) -> list[Step]:
    """Return the step that adds an aggregation's locations up to the hourly lines, if it has several."""
    if len(parts) < 2:
        return []

    def row(name: str, some: Sequence[LocationBaseline]) -> list[str]:
        sums = map(sum, zip(*(part.reductions for part in some), strict=True))
        return [name, *(figure(millionths, 6) for millionths in sums)]

    rows = [row(str(part.location), [part]) for part in parts[:LOCATIONS_LISTED]]
    if rest := parts[LOCATIONS_LISTED:]:
        rows.append(row(f"{len(rest):,} more", rest))
    text = "Each location has its own baseline and loss factor, and their reductions are added up."
    rows.append(row("Reduction", parts))
    header = ["MWh", *(hour.label for hour in hours_in(parts[0].trace))]
    return [Step("Add up the locations", OUR_CHOICE, text, header, rows)]


def load_chart(day: date, parts: Sequence[LocationBaseline]) -> dict[str, Any]:
    """Chart the locations' summed load and baseline through the day, as the calculation saw them."""
    hours, slots = hours_of(day), parts[0].trace["slots"]
    meters = [part.location.meter_id for part in parts]
    through = max(part.readings_through for part in parts)
    loads = read_series(ReadingDay, meters, day, day + ONE_DAY, through).loads
    curves = [baselines.curve_of(part.trace) for part in parts]

    def total(values_wh: Sequence[int | None]) -> float | None:
        return None if None in values_wh else sum(value or 0 for value in values_wh) / 1000

    relief_wh = sum(np.subtract(part.trace["baseline"], np.maximum(part.trace["load"], 0)) for part in parts)
    relief = dict(zip(slots, (np.asarray(relief_wh) / 1000).tolist(), strict=True))
    summed, complete = loads.wh[:, 0].sum(axis=0) / 1000, np.asarray(loads.present[:, 0].all(axis=0))
    load = [float(summed[hour.slot]) if complete[hour.slot] else None for hour in hours]
    has_load = any(baselines.METHODS[part.trace["method"]].reads_load for part in parts)
    reduced = [relief[hour.slot] if relief.get(hour.slot, -1) >= 0 else None for hour in hours]
    increased = [relief[hour.slot] if relief.get(hour.slot, 0) < 0 else None for hour in hours]
    baseline = [total([curve[hour.slot] for curve in curves]) for hour in hours]
    window = parts[0].rules.explain_baseline(parts[0].trace).adjustment_slots
    series = [
        Series("Reduction", reduced, "reduction", "bars"),
        Series("Above the baseline", increased, "increase", "bars"),
        Series("Baseline (CBL)", baseline, "baseline"),
        Series("Metered load", load, "load"),
    ][: None if has_load else 2]
    return chart(
        "Load, baseline and reduction by hour",
        [hour.short_label for hour in hours],
        [drawn for drawn in series if any(value is not None for value in drawn.values)],
        unit="kWh",
        axis="Hour ending, Eastern time",
        bands=[Band("Event", slots, "event"), Band("Adjustment window", window, "window")],
    )


def calendar_of(day: date, explanation: baselines.Explanation) -> dict[str, Any]:
    """Build the context for `settlements/calendar.html`."""
    cells: dict[date, dict[str, Any]] = {
        basis_day.day: {"style": "used" if basis_day.used else DAY_STYLES.get(basis_day.kind, "other")}
        | vars(basis_day)
        for basis_day in explanation.days
    }
    legend = {cell["label"]: cell for cell in sorted(cells.values(), key=lambda cell: not cell["used"])}
    event = {"style": "event", "label": "The event", "reason": "The day that is settled."}
    return {
        "weeks": weeks(cells | {day: event}) if cells else [],
        "legend": list(legend.values()),
        "has_usage": any(basis_day.usage_wh is not None for basis_day in explanation.days),
    }
