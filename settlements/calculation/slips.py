"""Find the probable slips of units that a day's calculations rest on (our choice).

Such a result needs PJM's approval. The findings are stored with the calculation, under "slips".
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any
from uuid import UUID

from more_itertools import flatten

from core.models import Role
from core.workflow.history import UTILITIES
from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.locations.selectors import dated_values_on, peak_loads_on, registered_reductions_on
from registrations.models import LocationTerm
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

if TYPE_CHECKING:
    from settlements.calculation.amounts import Unit, Working

MOST_LOCATIONS_NAMED = 10
# Reviewers read this too, so it names nobody.
IN_ITS_PORTFOLIO = "Another registration of its portfolio has a figure that looks like a slip."

# A sentence, if the figure is in doubt, and the roles that may not read it.
Finding = tuple[str | None, Sequence[str]]


def mark_slips(day: date, units: Sequence["Unit"], parameters: Parameters) -> None:
    """Mark each calculated day that rests on a slip, its own or its portfolio's, as needing approval."""
    paid = [
        one for unit in units for one in unit if one.trace and not one.trace.get("terms", {}).get("unpaid")
    ]
    if not paid:
        return
    approved = _approved_watts(day, paid)
    low_loads = _low_loads(day, paid, parameters)
    found: dict[UUID, list[Finding]] = {}
    for working in paid:
        pk = working.registration.pk
        sizes = _sizes(working, approved[pk], parameters)
        found[pk] = [
            one for one in (*sizes, *_outputs(working, parameters), *low_loads.get(pk, ())) if one[0]
        ]
    for unit in units:
        is_tainted = any(found.get(working.registration.pk) for working in unit)
        for working in unit:
            if working.registration.pk in found and working.trace:
                own = found[working.registration.pk] or [(IN_ITS_PORTFOLIO, ())] * is_tainted
                _mark(working, working.trace, [*own, *_prices(working, working.trace, parameters)])


def _approved_watts(day: date, workings: Sequence["Working"]) -> dict[UUID, int]:
    """Use the locations that were measured, since reading them again takes a twentieth of a large run."""
    measured = {
        one.registration.pk: [part.location for part in one.measurement.locations] for one in workings
    }
    dated = dated_values_on(LocationTerm.Name.REDUCTION, [one.pk for one in flatten(measured.values())], day)
    watts = {pk: sum(dated.get(one.pk, one.reduction_watts) for one in own) for pk, own in measured.items()}
    return watts | registered_reductions_on([pk for pk, own in measured.items() if not own], day)


def _mark(working: "Working", trace: dict[str, Any], findings: Sequence[Finding]) -> None:
    if findings and not (working.is_unsubmitted and trace["totals"]["total"] == 0):
        working.inputs["slips"] = [
            {"text": text, "hidden_from": [str(role) for role in hidden]} for text, hidden in findings
        ]
        working.measurement.needs_approval = True


def _sizes(working: "Working", approved_watts: int, parameters: Parameters) -> Iterator[Finding]:
    """Check the largest hour of the reduction and of each market's schedule."""
    most = largest_plausible_watts(approved_watts, parameters)
    series = [("reduction", working.measurement.reductions, "kW")]
    series += [(row.noun, working.mwh(market), "MW") for market, row in sorted(working.dispatches.items())]
    for noun, hourly, unit in series:
        if hourly and abs(watts := max(hourly, key=abs)) > most:
            subject = f"The {noun} in {working.hours[hourly.index(watts)].label}"
            yield size_slip(subject, watts, approved_watts, parameters, unit), ()


def _outputs(working: "Working", parameters: Parameters) -> Iterator[Finding]:
    """Check the locations that are metered only at their generator."""
    for one in working.measurement.locations:
        if one.trace["method"] == GENERATOR_OUTPUT:
            subject = f"The generator's output at account {one.location.account_number}"
            limits = one.trace["approved"], one.location.generator_watts
            yield output_slip(subject, max(one.trace["output"]), *limits, parameters), ()


def _low_loads(day: date, workings: Sequence["Working"], parameters: Parameters) -> dict[UUID, list[Finding]]:
    measured = [(working, one.location) for working in workings for one in working.measurement.locations]
    peaks = peak_loads_on({location.pk for _, location in measured}, day)
    measured = [(working, location) for working, location in measured if location.pk in peaks]
    if not measured:
        return {}
    rows = {meter: row for row, meter in enumerate({location.meter_id for _, location in measured})}
    loads = read_series(ReadingDay, list(rows), day, day + ONE_DAY).loads
    findings: dict[UUID, list[Finding]] = {}
    for working, location in sorted(measured, key=lambda pair: pair[1].pk):
        row = rows[location.meter_id]
        outside = loads.present[row, 0].copy()
        outside[[hour.slot for hour in working.hours]] = False
        outside[len(hours_of(day)) :] = False
        hourly, plc = loads.wh[row, 0][outside].tolist(), peaks[location.pk].plc_watts
        if text := low_load_slip(f"The load of account {location.account_number}", hourly, plc, parameters):
            own = findings.setdefault(working.registration.pk, [])
            own += [(text, [Role.LSE])] * (len(own) < MOST_LOCATIONS_NAMED)
    return findings


def _prices(working: "Working", trace: dict[str, Any], parameters: Parameters) -> Iterator[Finding]:
    lowest, highest = plausible_prices(parameters)
    for subject, hour, price, hidden_from in _prices_used(working, trace):
        if not lowest <= price <= highest:
            yield (
                price_slip(f"{subject} in {hour.label}" if hour else subject, price, parameters),
                hidden_from,
            )


def _prices_used(
    working: "Working", trace: dict[str, Any]
) -> Iterator[tuple[str, Hour | None, int, Sequence[str]]]:
    """With no reduction there is no make-whole, and energy is priced only where it cleared day-ahead."""
    is_priced = not working.is_unsubmitted or any(energy.as_scheduled(trace)["day_ahead_mwh"])
    for market, name in (("real_time", "The real-time LMP"), ("day_ahead", "The day-ahead LMP")):
        if is_priced and (lmps := trace.get(f"{market}_lmp")):
            for price in sorted({min(lmps), max(lmps)}):
                yield name, working.hours[lmps.index(price)], price, ()
    if working.call:
        for price in sorted({offer.price for offer in working.call.terms.offers}):
            yield "The minimum dispatch price", None, price, UTILITIES
        return
    yield "The reserve rate", None, max(trace["deviation_rate"]), ()
    if is_priced:
        yield "The Net Benefits threshold", None, trace["threshold"], ()
    if not working.is_unsubmitted:
        for price in sorted({row.offer_price_millionths for row in working.dispatches.values()}):
            yield "The offer price", None, price, UTILITIES
