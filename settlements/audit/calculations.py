"""Repeat every calculation from the inputs and rule set that it stored, and check it against its event."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import Exists, F, OuterRef

from core.db.bulk import on_day
from core.models import HistoryEntry
from core.reference.parameters import parameters_on
from markets.events.roster.candidates import registrations_sharing_sites
from markets.models import DeviationRate, Dispatch, Event, EventDispatch, Market, PriceDay, Threshold
from metering.series.packing import unpack
from registrations.baselines.reductions import Measurement, remeasure
from registrations.models import LossFactor
from settlements.audit.replay import repeat_energy
from settlements.audit.report import NotMeasured, Report, chunks, name_of
from settlements.calculation.selectors import nodes_used_by
from settlements.models import Calculation, LocationBaseline
from tariff import energy
from tariff.energy import EmergencyTerms, Unpaid
from tariff.parameters import Parameters


class EventRecords:
    """This holds the event dispatches that a day's calculations name, including voided ones.

    An event's times are changed in place, so its hours are not checked.
    """

    def __init__(self, day: date, calculations: Sequence[Calculation]) -> None:
        named = [pk for calculation in calculations for pk in calculation.inputs.get("event_dispatches", ())]
        self.dispatches: dict[str, EventDispatch] = {}
        self.shutdowns: dict[UUID, set[int]] = defaultdict(set)
        if not named:
            return
        rows = EventDispatch.objects.filter(pk__in=named)
        self.dispatches = {str(row.pk): row for row in rows.prefetch_related("event")}
        sharing = registrations_sharing_sites({row.registration_id for row in self.dispatches.values()})
        economic = Dispatch.objects.filter(on_day(day, "registration", sharing))
        for csp, cents in economic.order_by().values_list("registration__csp", "shutdown_cents").distinct():
            self.shutdowns[csp].add(cents)

    def found(self, calculation: Calculation) -> dict[str, bool]:
        """Say, for each emergency input of the calculation, whether it is on record."""
        registration = calculation.settlement.registration
        terms = EmergencyTerms.stored(calculation.trace["terms"])
        rows = [row for pk in calculation.inputs["event_dispatches"] if (row := self.dispatches.get(pk))]
        dispatches = [row for row in rows if row.registration_id == registration.pk]
        offers = {(row.minimum_price_millionths, row.shutdown_cents) for row in dispatches}
        offers.update(tuple(offer) for row in dispatches for offer in row.earlier_offers)
        is_emergency = all(row.event.kind != Event.Kind.TEST for row in dispatches)
        options = {registration.option, registration.earlier_option or registration.option}
        owed = {is_emergency and option in registration.ENERGY_OPTIONS for option in options}
        taken = {part.whole_cents for offer in terms.offers for part in offer.taken}
        return {
            "emergency dispatch": bool(dispatches) and (terms.unpaid in ("", Unpaid.LATE)) in owed,
            "emergency offer": all((offer.price, offer.shutdown_cents) in offers for offer in terms.offers),
            "economic shutdown cost": taken <= self.shutdowns[registration.csp_id],
        }


def audit_calculations(report: Report) -> None:
    rows = Calculation.objects.select_related("settlement__registration").order_by(
        "settlement__day", "settlement", "number"
    )
    for chunk in chunks(rows.prefetch_related("lines", "baselines__location")):
        alike = defaultdict(list)
        for calculation in chunk:
            report.checked["calculations"] += 1
            with report.reading(_name(calculation)):
                _check_copies(report, calculation)
            # Every parameter has a row, so none is found for a calculation that has lost this input.
            through = calculation.inputs.get("parameters_through", 0)
            alike[calculation.settlement.day, through].append(calculation)
        for (day, through), calculations in alike.items():
            _repeat(report, day, calculations, parameters_on(day, through))


def _name(calculation: Calculation) -> str:
    case = calculation.settlement
    return f"{name_of(case)}, calculation {calculation.number}"


def _as_stored(value: Any) -> Any:
    return json.loads(json.dumps(value))


def _check_copies(report: Report, calculation: Calculation) -> None:
    """Check the columns that copy the trace's figures, which lists, allocation and the ledger read."""
    name, hourly, totals = _name(calculation), calculation.registration_lines, calculation.trace["totals"]
    report.expect_cents(name, "its total", calculation.total_cents, totals["total"])
    report.expect_cents(
        name, "its energy", calculation.energy_cents, sum(energy.visible_totals(totals, False).values())
    )
    if calculation.reduction_millionths != sum(hourly["reduction"]):
        report.differ(name, "its reduction is not the sum of its hours.")
    columns = ("reduction", "followed", "day_ahead_energy", "real_time_energy", "deviation_charge")
    starts = [hour.start for hour in energy.traced_hours(calculation.trace)]
    lines = [
        (
            *(line.start, line.reduction_millionths, line.followed),
            *(line.day_ahead_energy_cents, line.real_time_energy_cents, line.deviation_charge_cents),
        )
        for line in calculation.lines.all()
    ]
    if lines != list(zip(starts, *(hourly[column] for column in columns), strict=True)):
        report.differ(name, "its hourly lines differ from its workings.")
    spread = calculation.trace.get("emergency_make_whole", [0] * len(lines))
    if [line.make_whole_cents for line in calculation.lines.all()] != spread:
        report.differ(name, "its hourly make-whole differs from its workings.")


def _repeat(report: Report, day: date, calculations: Sequence[Calculation], parameters: Parameters) -> None:
    parts = [part for calculation in calculations for part in calculation.baselines.all()]
    records = _Records(day, calculations, parts)
    measured = _remeasure(report, parts, parameters)
    for calculation in calculations:
        with report.repeating(name := _name(calculation)):
            hourly = [[0] * len(calculation.trace["slots"])]
            for part in calculation.baselines.all():
                label = f"{name}, {part.location}"
                hourly.append(_check_baseline(report, label, part, measured.get(part.pk)))
                if (part.location_id, part.loss_factor_millionths) not in records.loss_factors:
                    report.differ(name, f"no loss factor on record for {part.location} is the one it used.")
            again = repeat_energy(calculation, [sum(hour) for hour in zip(*hourly, strict=True)])
            report.expect_same(name, "its energy", calculation.trace, _as_stored(again))
            band = parameters.millionths("dispatch_band")
            if calculation.trace.get("band", band) != band:
                report.differ(name, "its dispatch band is not the parameter's.")
            for what in records.unmatched(calculation):
                report.differ(name, f"no {what} on record is the one it used.")
            for part in calculation.baselines.all():
                if part.pk not in measured or not measured[part.pk].locations:
                    raise NotMeasured(part.location)


def _remeasure(
    report: Report, parts: Sequence[LocationBaseline], parameters: Parameters
) -> dict[int, Measurement]:
    """Measure the locations again all at once, or singly if a damaged record prevents that."""
    with Report().reading(""):
        return dict(zip((part.pk for part in parts), remeasure(parts, parameters), strict=True))
    measured = {}
    for part in parts:
        with report.reading(f"{_name(part.calculation)}, {part.location}"):
            measured[part.pk] = remeasure([part], parameters)[0]
    return measured


def _check_baseline(
    report: Report, name: str, part: LocationBaseline, again: Measurement | None
) -> list[int]:
    """Compare a location's baseline, and return its new reductions, or the stored ones if it has none."""
    if again is None or not again.locations:
        if again:
            report.differ(name, f"it can no longer be measured. {' '.join(again.problems)}")
        return list(part.reductions)
    (found,) = again.locations
    repeated = _as_stored(found.trace | {"reductions": found.reductions})
    report.expect_same(name, "its baseline", part.trace | {"reductions": part.reductions}, repeated)
    return found.reductions


def _dispatches_unlike_their_offers(day: date) -> set[UUID]:
    """Find the standing dispatches whose price or shutdown cost is not that of the offer they name."""
    # Release ad11603 let a CSP reprice an offer after its dispatch, which kept the earlier terms.
    revised = HistoryEntry.objects.filter(
        subject_id=OuterRef("offer"), act="revise", at__gte=OuterRef("recorded_at")
    )
    rows = Dispatch.objects.filter(~Exists(revised), day=day, voided_at=None, offer__isnull=False)
    terms = {
        "offer_price_millionths": F("offer__price_millionths"),
        "shutdown_cents": F("offer__shutdown_cents"),
    }
    return set(rows.exclude(**terms).values_list("pk", flat=True))


class _Records:
    """This holds every version of a day's prices, rates and dispatches. A calculation must have used one."""

    def __init__(
        self, day: date, calculations: Sequence[Calculation], parts: Sequence[LocationBaseline]
    ) -> None:
        self.thresholds = set(Threshold.ever_covering(day).values_list("millionths", flat=True))
        self.rates = set(DeviationRate.ever_covering(day).values_list("millionths", flat=True))
        factors = LossFactor.ever_covering(day).filter(location__in=[part.location_id for part in parts])
        self.loss_factors = set(factors.values_list("location", "millionths"))
        named = [pk for calculation in calculations for pk in calculation.inputs.get("dispatches", ())]
        self.dispatches = {str(row.pk): row for row in Dispatch.objects.filter(pk__in=named, day=day)}
        self.unlike_their_offers = _dispatches_unlike_their_offers(day)
        self.events = EventRecords(day, calculations)
        self.batches = defaultdict(list)
        batches = {dispatch.batch for dispatch in self.dispatches.values()} - {None}
        for row in Dispatch.objects.filter(batch__in=batches):
            self.batches[row.batch].append(row)
        self.prices: dict[tuple[UUID, str, int], set[int]] = defaultdict(set)
        self.nodes = nodes_used_by(calculations)
        stored = PriceDay.published().filter(day=day, series__node__in=set(self.nodes.values()))
        for node, market, packed in stored.values_list("series__node", "series__market", "packed"):
            values, present = unpack([packed])
            for slot in present[0].nonzero()[0].tolist():
                self.prices[node, market, slot].add(int(values[0, slot]))

    def unmatched(self, calculation: Calculation) -> list[str]:
        """Name the calculation's inputs that match nothing on record."""
        trace, node, slots = calculation.trace, self.nodes[calculation.pk], calculation.trace["slots"]
        ids = calculation.inputs["dispatches"]
        dispatches = {row.market: row for pk in ids if (row := self.dispatches.get(pk))}

        def priced(market: str, needed: Sequence[int]) -> bool:
            hours = zip(slots, trace[f"{market}_lmp"], needed, strict=True)
            return all(lmp in self.prices[node, market, slot] for slot, lmp, is_needed in hours if is_needed)

        if trace["program"] == "emergency":
            is_priced = priced(Market.REAL_TIME, [not trace["terms"]["unpaid"]] * len(slots))
            found = {"real-time LMP": is_priced} | self.events.found(calculation)
            return [what for what, is_found in found.items() if not is_found]
        trace = energy.as_scheduled(trace)
        waived = trace.get("overlap", {}).get("hours", [False] * len(slots))

        def scheduled(market: str) -> bool:
            mwh: dict[int, int] = defaultdict(int)
            if dispatch := dispatches.get(market):
                for row in self.batches.get(dispatch.batch) or [dispatch]:
                    for slot, amount in zip(row.slots, row.mwh_millionths, strict=True):
                        mwh[slot] += amount
            return trace[f"{market}_mwh"] == [mwh.get(slot, 0) for slot in slots] and set(mwh) <= set(slots)

        offers = {Market.DAY_AHEAD: trace.get("day_ahead_offer", trace), Market.REAL_TIME: trace}
        found = {
            "threshold": trace["threshold"] in self.thresholds,
            "reserve rate": all(
                rate in self.rates
                for rate, *excused in zip(trace["deviation_rate"], trace["followed"], waived, strict=True)
                if not any(excused)
            ),
            "real-time LMP": priced(Market.REAL_TIME, [1] * len(slots)),
            "day-ahead LMP": priced(Market.DAY_AHEAD, trace["day_ahead_mwh"]),
            "dispatch": scheduled(Market.REAL_TIME),
            "day-ahead clearing": scheduled(Market.DAY_AHEAD),
            "offer": all(
                (row.offer_price_millionths, row.shutdown_cents)
                == (offers[Market(market)]["offer_price"], offers[Market(market)]["shutdown_cents"])
                and row.pk not in self.unlike_their_offers
                for market, row in dispatches.items()
            ),
        }
        return [what for what, is_found in found.items() if not is_found]
