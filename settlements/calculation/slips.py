"""Find probable slips of units, such as kW typed as MW, that a day's calculations rest on (our choice).

Such a result needs PJM's approval. The findings are stored with the calculation, under "slips".
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from more_itertools import flatten

from core.models import Role
from core.workflow.history import UTILITIES
from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.locations.selectors import dated_values_on, peak_watts_on, registered_reductions_on
from registrations.models import LocationTerm
from settlements.calculation.drafts import DraftGroup, SettlementDraft
from tariff import energy
from tariff.baselines import GENERATOR_OUTPUT
from tariff.hours import ONE_DAY, Hour, hours_of
from tariff.parameters import Parameters
from tariff.slips import (
    largest_plausible_watts,
    low_load_slip,
    output_slip,
    plausible_prices,
    price_slip,
    size_slip,
)

MOST_LOCATIONS_NAMED = 10
# Reviewers read this too, so it names nobody.
IN_ITS_PORTFOLIO = "Another registration of its portfolio has a figure that looks like a slip."

# A finding holds a sentence, if the figure is in doubt, and the roles that may not read it.
Finding = tuple[str | None, Sequence[str]]


def mark_slips(day: date, groups: Sequence[DraftGroup], parameters: Parameters) -> None:
    """Mark each calculated day that rests on a slip, its own or its portfolio's, as needing approval."""
    paid = [
        draft
        for group in groups
        for draft in group
        if draft.trace and not draft.trace.get("terms", {}).get("unpaid")
    ]
    if not paid:
        return
    approved = _approved_watts(day, paid)
    low_loads = _low_loads(day, paid, parameters)
    found: dict[UUID, list[Finding]] = {}
    for draft in paid:
        pk = draft.registration.pk
        sizes = _sizes(draft, approved[pk], parameters)
        found[pk] = [
            finding
            for finding in (*sizes, *_outputs(draft, parameters), *low_loads.get(pk, ()))
            if finding[0]
        ]
    for group in groups:
        is_tainted = any(found.get(draft.registration.pk) for draft in group)
        for draft in group:
            if draft.registration.pk in found and draft.trace:
                findings = found[draft.registration.pk] or [(IN_ITS_PORTFOLIO, ())] * is_tainted
                _mark(draft, draft.trace, [*findings, *_prices(draft, draft.trace, parameters)])


def _approved_watts(day: date, drafts: Sequence[SettlementDraft]) -> dict[UUID, int]:
    """Sum each registration's approved reduction.

    It uses the locations that were measured, since reading them again takes a twentieth of a large run.
    """
    measured = {
        draft.registration.pk: [part.location for part in draft.measurement.locations] for draft in drafts
    }
    dated = dated_values_on(
        LocationTerm.Name.REDUCTION, [location.pk for location in flatten(measured.values())], day
    )
    watts = {
        pk: sum(dated.get(location.pk, location.reduction_watts) for location in locations)
        for pk, locations in measured.items()
    }
    return watts | registered_reductions_on([pk for pk, locations in measured.items() if not locations], day)


def _mark(draft: SettlementDraft, trace: dict[str, Any], findings: Sequence[Finding]) -> None:
    if findings and not (draft.is_unsubmitted and trace["totals"]["total"] == 0):
        draft.inputs["slips"] = [
            {"text": text, "hidden_from": [str(role) for role in hidden]} for text, hidden in findings
        ]
        draft.measurement.needs_approval = True


def _sizes(draft: SettlementDraft, approved_watts: int, parameters: Parameters) -> Iterator[Finding]:
    """Check the largest hour of the reduction and of each market's schedule."""
    most = largest_plausible_watts(approved_watts, parameters)
    series = [("reduction", draft.measurement.reductions, "kW")]
    series += [(row.noun, draft.mwh(market), "MW") for market, row in sorted(draft.dispatches.items())]
    for noun, hourly, unit in series:
        if hourly and abs(watts := max(hourly, key=abs)) > most:
            subject = f"The {noun} in {draft.hours[hourly.index(watts)].label}"
            yield size_slip(subject, watts, approved_watts, parameters, unit), ()


def _outputs(draft: SettlementDraft, parameters: Parameters) -> Iterator[Finding]:
    """Check the locations that are metered only at their generator."""
    for part in draft.measurement.locations:
        if part.trace["method"] == GENERATOR_OUTPUT:
            subject = f"The generator's output at account {part.location.account_number}"
            limits = part.trace["approved"], part.location.generator_watts
            yield output_slip(subject, max(part.trace["output"]), *limits, parameters), ()


def _low_loads(
    day: date, drafts: Sequence[SettlementDraft], parameters: Parameters
) -> dict[UUID, list[Finding]]:
    """Check each location's load outside the dispatched hours against its peak load contribution."""
    measured = [(draft, part.location) for draft in drafts for part in draft.measurement.locations]
    peaks = peak_watts_on({location.pk for _, location in measured}, day)
    measured = [(draft, location) for draft, location in measured if location.pk in peaks]
    if not measured:
        return {}
    rows = {meter: row for row, meter in enumerate({location.meter_id for _, location in measured})}
    loads = read_series(ReadingDay, list(rows), day, day + ONE_DAY).loads
    findings: dict[UUID, list[Finding]] = {}
    for draft, location in sorted(measured, key=lambda pair: pair[1].pk):
        row = rows[location.meter_id]
        outside = loads.present[row, 0].copy()
        outside[[hour.slot for hour in draft.hours]] = False
        outside[len(hours_of(day)) :] = False
        hourly, plc = loads.wh[row, 0][outside].tolist(), peaks[location.pk][0]
        if text := low_load_slip(f"The load of account {location.account_number}", hourly, plc, parameters):
            named = findings.setdefault(draft.registration.pk, [])
            named += [(text, [Role.LSE])] * (len(named) < MOST_LOCATIONS_NAMED)
    return findings


def _prices(draft: SettlementDraft, trace: dict[str, Any], parameters: Parameters) -> Iterator[Finding]:
    lowest, highest = plausible_prices(parameters)
    for subject, hour, price, hidden_from in _prices_used(draft, trace):
        if not lowest <= price <= highest:
            yield (
                price_slip(f"{subject} in {hour.label}" if hour else subject, price, parameters),
                hidden_from,
            )


def _prices_used(
    draft: SettlementDraft, trace: dict[str, Any]
) -> Iterator[tuple[str, Hour | None, int, Sequence[str]]]:
    """Yield each price that the amount rests on, with its name, its hour and the roles that may not see it.

    With no reduction there is no make-whole, and energy is priced only where it cleared day-ahead.
    """
    is_priced = not draft.is_unsubmitted or any(energy.as_scheduled(trace)["day_ahead_mwh"])
    for market, name in (("real_time", "The real-time LMP"), ("day_ahead", "The day-ahead LMP")):
        if is_priced and (lmps := trace.get(f"{market}_lmp")):
            for price in sorted({min(lmps), max(lmps)}):
                yield name, draft.hours[lmps.index(price)], price, ()
    if draft.call:
        for price in sorted({offer.price for offer in draft.call.terms.offers}):
            yield "The minimum dispatch price", None, price, UTILITIES
        return
    yield "The reserve rate", None, max(trace["deviation_rate"]), ()
    if is_priced:
        yield "The Net Benefits threshold", None, trace["threshold"], ()
    if not draft.is_unsubmitted:
        for price in sorted({row.offer_price_millionths for row in draft.dispatches.values()}):
            yield "The offer price", None, price, UTILITIES
