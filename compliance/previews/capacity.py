"""Calculate a CSP's capacity results and deficiency on both sides of a preview. Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import date
from functools import cached_property
from uuid import UUID

from django.db.models import Max, Min, QuerySet
from more_itertools import map_reduce

from compliance.capacity.calculation.measurement import ChargeBasis, Measuring
from compliance.capacity.calculation.shares import Performances, Share
from compliance.capacity.calculation.staleness import capacity_dispatches
from compliance.capacity.calculation.years import CspYear, Shortfall
from compliance.capacity.commitments.payments import months_of
from compliance.capacity.deficiency.amounts import known_cents, month_deficiency
from compliance.capacity.results import revisions
from compliance.models import (
    CapacityResult,
    Commitment,
    Deficiency,
    LocationPerformance,
    PreviewCase,
    ResultCalculation,
)
from compliance.models.results import MISSING_ACCREDITATION, MISSING_PAIS, MISSING_PRICES, inputs_named
from compliance.previews.comparisons import Amount, Compared
from compliance.previews.needs import need_for, pais_need
from compliance.previews.suppositions import Supposition
from core.actors import Actor
from core.models import Zone
from markets.models import Event, EventDispatch
from tariff.calendars import delivery_year, next_month
from tariff.capacity.interval_charges import IntervalPosition
from tariff.hours import ONE_DAY, operating_day

Kind = PreviewCase.Kind


def _standing_dispatches(years: Iterable[int]) -> QuerySet[EventDispatch]:
    return capacity_dispatches().filter(voided_at=None, registration__delivery_year__in=years).order_by()


def csp_years(years: range) -> list[tuple[UUID, int]]:
    """List each CSP and Delivery Year that can have capacity money."""
    called = _standing_dispatches(years).values_list("registration__csp", "registration__delivery_year")
    cleared = Commitment.objects.filter(delivery_year__in=years).order_by()
    found = {*called.distinct(), *cleared.values_list("csp", "delivery_year")}
    return sorted((csp, year) for csp, year in found if year)


def results_to_price(by: Actor, csp: UUID, year: int) -> list[CapacityResult]:
    """List a result for each event and zone whose dispatch is over, in the order of charging.

    One is unsaved where no hour counts today, since another rule set may count some.
    """
    called = _standing_dispatches([year]).filter(registration__csp=csp)
    spans = list(called.values_list("event", "registration__zone").annotate(Min("start"), Max("end")))
    events, zones = Event.objects.in_bulk({event for event, *_ in spans}), Zone.objects.in_bulk()
    own = CapacityResult.objects.filter(csp=csp, event__in=events)
    stored = {result.key: result for result in own.select_related("current", "approved", "admitted")}
    results = []
    for event, zone, start, end in spans:
        if (event, csp, zone) in stored or end <= by.now:
            result = stored.get((event, csp, zone)) or CapacityResult(
                csp_id=csp,
                status=CapacityResult.Status.PROVISIONAL,
                is_test=events[event].is_test,
                start=start,
                day=operating_day(start),
                last_day=operating_day(end),
            )
            result.event, result.zone = events[event], zones[zone]
            results.append(result)
    return sorted(results, key=lambda result: (result.start, result.pk))


class SupposedYear(CspYear):
    """This prices copies of a year's results in their order, each as if it then became final.

    PJM's waivers, rulings and refusals of late data hold, as they do when a year is calculated again.
    """

    def __init__(
        self, by: Actor, csp: UUID, year: int, side: Supposition, results: Iterable[CapacityResult]
    ) -> None:
        super().__init__(csp, side.terms_of(year))
        self.by, self.side, self._copies = by, side, list(map(copy, results))
        self._bases: dict[UUID, ChargeBasis] = {}
        self._tested: dict[UUID, Performances] = {}
        self._priced: dict[tuple[UUID, bool], list[CapacityResult]] = defaultdict(list)

    @cached_property
    def results(self) -> list[CapacityResult]:
        return self._copies

    def earlier(self, result: CapacityResult) -> list[CapacityResult]:
        return self._priced[result.zone_id, result.is_test]

    def rows_of(self, calculation: ResultCalculation) -> Performances:
        return self._tested[calculation.result_id]

    def shortfalls_of(self, calculation: ResultCalculation) -> Iterable[Shortfall]:
        rows = {row.pk: row for row in self.rows_of(calculation)}
        for share in map(Share._make, calculation.unsaved_shares):
            row = rows[share.row_id]
            yield row.registration_id, row.location_id, share.expected_watts - share.watts

    def calculations(self) -> Iterator[ResultCalculation]:
        """Yield each result's calculation. Only an event's own locations, and the tests', stay in memory."""
        by_event = map_reduce(self.results, lambda result: result.event_id)
        for result in self.results:
            if result.pk not in self._bases:
                self._measure(by_event[result.event_id])
            basis = self._bases.pop(result.pk)
            counting, offered = revisions.split_rows(self.by, result, basis)
            rows, calculation, _ = revisions.price_rows(self, result, basis, counting, offered)
            result.allows_doubtful_data = revisions.ruling_on(result, rows)
            result.current = result.approved = calculation
            if calculation.location_count:
                self._priced[result.zone_id, result.is_test].append(result)
            if result.is_test:
                self._tested[result.pk] = rows
            else:
                calculation.unsaved_shares = ()
            yield calculation

    def _measure(self, results: list[CapacityResult]) -> None:
        """Measure an event's zones together, since they are netted."""
        zones = [result.zone_id for result in results]
        measuring = Measuring(results[0].event_id, self.csp, zones, self.side.terms_of)
        rows: dict[UUID, list[LocationPerformance]] = defaultdict(list)
        for batch in measuring.batches():
            for zone, own in batch.items():
                rows[zone] += map(_without_traces, own)
        measured = measuring.results(rows)
        for result in results:
            self._bases[result.pk] = ChargeBasis()
            # An event that runs into 1 June belongs to the year of its first day.
            if (found := measured.get(result.zone_id)) and delivery_year(found.day) == self.terms.year:
                self._bases[result.pk], result.day = found.basis, found.day
        if len(results) > 1 and not results[0].is_test:
            for result in results:
                revisions.foresee(self.by, self, result, self._bases[result.pk])


def _without_traces(row: LocationPerformance) -> LocationPerformance:
    """Keep only which hours count, which is all that comparing it with a stored row reads of its days."""
    row.days = [{key: day[key] for key in ("day", "counted", "intervals") if key in day} for day in row.days]
    return row


def compare_results(
    by: Actor, csp: UUID, year: int, before: Supposition, after: Supposition
) -> Iterator[list[Compared]]:
    """Yield each result's charge, and its bonus if it can have one."""
    results = results_to_price(by, csp, year)
    if not any(after.concerns(operating_day(result.start), result.last_day + ONE_DAY) for result in results):
        return
    sides = [SupposedYear(by, csp, year, side, results).calculations() for side in (before, after)]
    for result, *both in zip(results, *sides, strict=True):
        if not any(calculation.location_count for calculation in both):
            continue
        url = (result.event if result._state.adding else result).get_absolute_url()
        case = csp, result.zone_id, result.day, str(result), url
        charges = [_amount(each, -each.charge_cents, year, url) for each in both]
        found = [Compared(Kind.TEST_CHARGE if result.is_test else Kind.EVENT_CHARGE, *case, *charges)]
        bonuses = [
            _amount(each, each.bonus_cents, year, url) if each.is_by_interval else Amount() for each in both
        ]
        if result.event.bonus_rate_millionths and bonuses != [Amount(), Amount()]:
            found.append(Compared(Kind.BONUS, *case, *bonuses))
        yield found


def _amount(calculation: ResultCalculation, cents: int, year: int, url: str) -> Amount:
    result, problems, account = calculation.result, list(calculation.problems), calculation.account
    # A result asks for prices only once it is known to be short. A preview names all that it may need.
    is_unpriced = isinstance(account, IntervalPosition) and account.terms.net_cone is None
    if is_unpriced and MISSING_ACCREDITATION in problems and not result.is_test:
        problems = list(dict.fromkeys([*problems, MISSING_PRICES]))
    needs = [
        pais_need(result.event) if missing == MISSING_PAIS else need_for(missing, year, result.zone, url)
        for missing in problems
    ]
    return Amount(cents if set(problems) <= {MISSING_PAIS} else None, needs)


def compare_deficiency(
    by: Actor, csp: UUID, year: int, before: Supposition, after: Supposition
) -> Iterator[list[Compared]]:
    """Yield each zone's months that have ended, but for those that cost nothing either way."""
    commitments = Commitment.objects.filter(csp=csp, delivery_year=year).select_related("zone")
    months = [month for month in months_of(year) if next_month(month) <= by.today]
    months = [month for month in months if after.concerns(month, next_month(month))]
    stored = Deficiency.standing().filter(csp=csp, delivery_year=year).defer("trace")
    pages = {(row.zone_id, row.month): row for row in stored}
    for commitment in {commitment.zone_id: commitment for commitment in commitments}.values():
        found = []
        for month in months:
            amounts = [_deficiency(commitment, month, side) for side in (before, after)]
            if amounts != [Amount(), Amount()]:
                title = f"{commitment.zone}, {month:%B %Y}"
                url = pages.get((commitment.zone_id, month), commitment).get_absolute_url()
                found.append(Compared(Kind.DEFICIENCY, csp, commitment.zone_id, month, title, url, *amounts))
        yield found


def _deficiency(commitment: Commitment, month: date, side: Supposition) -> Amount:
    year, url = commitment.delivery_year, commitment.get_absolute_url()
    runs = month_deficiency(commitment.csp_id, commitment.zone_id, month, side.terms_of(year))
    if missing := sorted({name for run in runs for name in inputs_named(run.waiting_for)}):
        return Amount(None, [need_for(name, year, commitment.zone, url) for name in missing])
    return Amount(-known_cents(runs))
