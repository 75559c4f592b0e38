"""Find a result's position in its CSP's Delivery Year: the terms, the earlier results and the other zones."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from uuid import UUID

from django.db.models import F, QuerySet
from more_itertools import map_reduce

from compliance.capacity.calculation.measurement import performances_of
from compliance.capacity.calculation.shares import Allocation, IntervalAllocation, Performances
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models.results import (
    MISSING_EARLIER,
    MISSING_OTHER_ZONES,
    MISSING_PAIS,
    CapacityResult,
    ResultCalculation,
    lacks_nominations,
)
from core.db.bulk import among
from markets.models import EventZone
from registrations.models import Registration
from tariff.baselines.steps import Trace
from tariff.capacity.charges import CspPosition
from tariff.capacity.interval_charges import Delivered, IntervalPosition, Run
from tariff.capacity.retests import left_out_of_retest
from tariff.rulesets import IntervalRules, RuleSet

Account = CspPosition | IntervalPosition
Shortfall = tuple[UUID, UUID, int]  # registration, location, watts short


@dataclass(frozen=True)
class ZoneDelivery:
    """This is what a result gives to the netting of its CSP's other zones, whatever those did."""

    registered: int
    delivered: Sequence[Delivered]
    is_uncertain: bool

    @classmethod
    def of(cls, calculation: ResultCalculation, awaits_ruling: bool) -> "ZoneDelivery | None":
        if not calculation.location_count:
            return None
        if not calculation.is_by_interval:
            # Its year has just changed its rule set, and it has yet to be measured again.
            return cls(0, (), True)
        is_uncertain = awaits_ruling or calculation.lacks_nominations
        return cls(calculation.trace["account"]["registered"], calculation.delivered, is_uncertain)

    @classmethod
    def foreseen(cls, allocation: Allocation, awaits_ruling: bool) -> "ZoneDelivery | None":
        """Return what `of` will give, once this is a calculation."""
        if not allocation.rows:
            return None
        if not isinstance(allocation, IntervalAllocation):
            return cls(0, (), True)
        is_uncertain = awaits_ruling or lacks_nominations(allocation.problems)
        return cls(allocation.account.registered, allocation.delivered, is_uncertain)


class CspYear:
    """This holds a CSP's results of a Delivery Year, in all zones, and the terms that price them.

    A caller that is about to revise several zones of an event says in `foreseen` what each will deliver, so
    that none is netted against a figure that is on its way out.
    """

    def __init__(self, csp: UUID, terms: YearTerms) -> None:
        self.csp, self.terms = csp, terms
        self.foreseen: dict[UUID, ZoneDelivery | None] = {}
        self._runs: dict[tuple[object, ...], tuple[int, list[Run]]] = {}

    @classmethod
    def of(cls, result: CapacityResult) -> "CspYear":
        return cls(result.csp_id, YearTerms(result.delivery_year))

    @cached_property
    def results(self) -> list[CapacityResult]:
        """List the results in the order in which they are charged."""
        found = CapacityResult.objects.filter(csp=self.csp, delivery_year=self.terms.year)
        return list(found.select_related("zone", "current", "proposed", "approved").order_by("start", "pk"))

    @cached_property
    def event_zones(self) -> dict[tuple[UUID, UUID], EventZone]:
        """Map each event and zone to its PAIs. A preview puts unsaved ones in before it prices anything."""
        rows = EventZone.objects.filter(event__in={result.event_id for result in self.results})
        return {(row.event_id, row.zone_id): row for row in rows.select_related("event")}

    def rows_of(self, calculation: ResultCalculation) -> Performances:
        """List a test's locations. A preview, whose calculations are unsaved, overrides this and the next."""
        return performances_of(calculation)

    def shortfalls_of(self, calculation: ResultCalculation) -> Iterable[Shortfall]:
        return _stored_shortfalls(calculation)

    def rules_for(self, measured_by: RuleSet) -> RuleSet:
        """Return the year's set, unless it cannot price what another set has measured."""
        is_alike = isinstance(measured_by, IntervalRules) == isinstance(self.terms.rules, IntervalRules)
        return self.terms.rules if is_alike else measured_by

    def earlier(self, result: CapacityResult) -> list[CapacityResult]:
        """List the zone's events, or its tests, that are charged before this one, leaving out void ones."""
        return [
            other
            for other in self.results
            if (other.zone_id, other.is_test) == (result.zone_id, result.is_test)
            and (other.start, other.pk) < (result.start, result.pk)
            and other.figures.location_count
        ]

    def account(
        self, result: CapacityResult, rules: RuleSet, registered: int, called: Collection[UUID]
    ) -> tuple[Account, Trace]:
        """Gather the CSP's position, the ids of what it is taken from, and what it "awaits"."""
        earlier = self.earlier(result) if called else []
        figures, charging = [other.figures for other in earlier], charged_calculations(earlier)
        tests = figures if result.is_test else []
        carried = carried_shortfalls(result.day, tests, called, self.shortfalls_of).total() if tests else 0
        so_far: Trace = {"relief": result.relief_cents, "carried": carried} | earlier_amounts(
            figures, charging
        )
        sources: Trace = {
            "earlier": [calculation.pk for calculation in figures],
            "charged": [calculation.pk for calculation in charging],
        }
        committed = self.terms.committed(self.csp, result.zone_id) if called else 0
        awaits = []
        if (
            result.is_test
            and committed
            and _carries_held_shortfall(result.day, earlier, called, self.rows_of)
        ):
            awaits.append(MISSING_EARLIER)
        account: Account
        if isinstance(rules, IntervalRules):
            account = replace(self._alone(result, registered), committed=committed, **so_far)
            if called and not result.is_test:
                account, awaits = self._netted(result, rules, account)
            rows = {
                "accreditation": self.terms.accreditation,
                "prices": self.terms.prices.get(result.zone_id),
            }
            sources |= {name: row and row.pk for name, row in rows.items()}
        else:
            rates = self.terms.charge_rates.get(result.zone_id)
            zone = result.is_test, committed, registered, self.terms.days
            account = CspPosition(*zone, rates.rates if rates else None, **so_far)
            sources["rates"] = rates and str(rates.pk)
        return account, sources | {"awaits": awaits}

    def _alone(self, result: CapacityResult, registered: int) -> IntervalPosition:
        terms = self.terms.of_zone(self.csp, result.zone_id, result.day)
        position = IntervalPosition(result.is_test, terms.ucap, registered, terms.year_days, terms=terms)
        if result.is_test or not (called := self.event_zones.get((result.event_id, result.zone_id))):
            return position
        return replace(position, pais=called.pai_spans, bonus_rate=called.event.bonus_rate_millionths)

    def _netted(
        self, result: CapacityResult, rules: IntervalRules, position: IntervalPosition
    ) -> tuple[IntervalPosition, list[str]]:
        """Add the balances of the CSP's other zones in the event, and name what leaves them unknown."""
        others = [
            (other, delivery)
            for other in self.results
            if other.event_id == result.event_id
            and other.pk != result.pk
            and (delivery := self._delivery(other))
        ]
        alone = [self._unnetted(other, rules, delivery) for other, delivery in others]
        position = replace(
            position,
            others=rules.sum_balances(runs for _, runs in alone),
            committed_elsewhere=sum(committed for committed, _ in alone),
        )
        # A zone with nothing cleared and no bonus to earn has no money that could wait.
        if not (position.committed or position.bonus_rate):
            return position, []
        zones = [self.event_zones.get((result.event_id, one.zone_id)) for one in (result, *dict(others))]
        waits = {
            MISSING_PAIS: any(zone and zone.pais == EventZone.Pais.UNSAID for zone in zones),
            MISSING_OTHER_ZONES: any(delivery.is_uncertain for _, delivery in others),
        }
        return position, [name for name in waits if waits[name]]

    def _unnetted(
        self, result: CapacityResult, rules: IntervalRules, delivery: ZoneDelivery
    ) -> tuple[int, list[Run]]:
        """Return a zone's UCAP and its runs before netting. Each of the event's other zones asks for them."""
        key = rules.id, result.event_id, result.zone_id, result.day, delivery.registered, *delivery.delivered
        if key not in self._runs:
            zone = self._alone(result, delivery.registered)
            self._runs[key] = zone.committed, rules.find_runs(zone, delivery.delivered)
        return self._runs[key]

    def _delivery(self, result: CapacityResult) -> ZoneDelivery | None:
        if result.pk in self.foreseen:
            return self.foreseen[result.pk]
        return ZoneDelivery.of(result.current, result.awaits_ruling) if result.current else None


def results_of_year(result: CapacityResult) -> QuerySet[CapacityResult]:
    """Return the CSP's events, or its tests, in the result's zone and year, in the order of charging."""
    alike = CapacityResult.objects.filter(
        csp=result.csp_id, zone=result.zone_id, delivery_year=result.delivery_year, is_test=result.is_test
    )
    return alike.order_by("start", "pk")


def _carries_held_shortfall(
    day: date,
    earlier: Sequence[CapacityResult],
    tested: Collection[UUID],
    rows_of: Callable[[ResultCalculation], Performances],
) -> bool:
    """Say whether a registration that a retest leaves out stands on a figure that is unknown or in doubt."""
    if not any(result.figures.lacks_nominations or result.awaits_ruling for result in earlier):
        return False
    is_held: dict[UUID, bool] = {}
    for result in earlier:
        for pk, rows in map_reduce(rows_of(result.figures), lambda row: row.registration_id).items():
            is_doubted = result.awaits_ruling and any(row.is_doubtful for row in rows)
            is_held[pk] = result.figures.lacks_nominations or is_doubted
    carried = {pk for pk in is_held.keys() - set(tested) if is_held[pk]}
    return bool(_in_force(carried, day))


def _in_force(registrations: Collection[UUID], day: date) -> list[UUID]:
    found = Registration.objects.filter(pk__in=among(registrations)).order_by("pk")
    return [registration.pk for registration in found if registration.is_in_force(day)]


def charged_calculations(earlier: Sequence[CapacityResult]) -> list[ResultCalculation]:
    """Pick the calculations that count as charged already.

    A retest refunds only what the ledger holds. An event leaves room under the limit for what the earlier
    ones may yet cost, so that the year never passes it, whichever becomes final first.
    """
    return [
        max(known, key=lambda calculation: calculation.charge_cents)
        for result in earlier
        if (known := list(filter(None, [result.approved, None if result.is_test else result.current])))
    ]


def earlier_amounts(
    earlier: Sequence[ResultCalculation], charging: Sequence[ResultCalculation]
) -> dict[str, int]:
    """Sum the cents that the year's earlier calculations charged and waived."""
    return {
        "charged": sum(calculation.charge_cents for calculation in charging),
        "waived": sum(calculation.assessment.relief for calculation in earlier),
    }


def _stored_shortfalls(calculation: ResultCalculation) -> Iterable[Shortfall]:
    return calculation.shares.values_list(
        "row__registration", "row__location", F("expected_watts") - F("watts")
    )


def carried_shortfalls(
    day: date,
    earlier: Sequence[ResultCalculation],
    tested: Collection[UUID],
    shortfalls_of: Callable[[ResultCalculation], Iterable[Shortfall]] = _stored_shortfalls,
) -> Counter[UUID]:
    """Return, by location, the watts short of the registrations in force that a retest leaves out."""
    latest = left_out_of_retest(map(shortfalls_of, earlier), tested)
    short: Counter[UUID] = Counter()
    for registration in _in_force(latest.keys(), day):
        for location, watts in latest[registration]:
            short[location] += watts
    return short
