"""Find each site's part in a month's activity, from registrations, settlements and capacity money."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import F

from compliance.models import CapacityPayment, CapacityResult, Deficiency
from core.db.bulk import among
from core.files.imports.cells import simplified
from registrations.locations.selectors import Period, periods_of, value_on
from registrations.models import Enrolment, Location, LocationTerm, Registration
from settlements.models import LocationBaseline, Settlement
from tariff.allocation import apportion, split_by_reduction
from tariff.calendars import delivery_year, is_summer, next_month
from tariff.hours import ONE_DAY


class Source(NamedTuple):
    program: str
    zone: str
    csp: UUID
    site: str
    edc: str = ""
    lse: str = ""


# Each source's figures are keyed by the names of the fields of `ExactActivity`.
Facts = dict[Source, dict[str, int]]
Fact = tuple[Source, str, int]


def owners_of_sites() -> dict[str, Hashable]:
    """Map each site to its owner. Customers with the same name or site are one owner, whatever their CSP."""
    parents: dict[Hashable, Hashable] = {}

    def root(node: Hashable) -> Hashable:
        while (parent := parents.setdefault(node, node)) != node:
            parents[node] = parents[parent]
            node = parent
        return node

    pairs = list(Location.objects.order_by().values_list("site", "customer__name"))
    for site, name in pairs:
        parents[root(site)] = root(simplified(name))
    return {str(site): root(site) for site, _ in pairs}


class FactReader:
    """This reads every submitted registration once, and gives each month's facts from them."""

    FIELDS = ("pk", "program", "zone__code", "csp", "edc", "status", "start", "stop", "delivery_year")

    @cached_property
    def registrations(self) -> dict[UUID, Any]:
        rows = Registration.objects.exclude(submitted_at=None).order_by("created_at", "pk")
        figures = rows.values_list(*self.FIELDS, "summer_watts", "winter_watts", named=True)
        return {row.pk: row for row in figures}

    @cached_property
    def sites(self) -> dict[UUID, str]:
        return {pk: str(site) for pk, site in Location.objects.order_by().values_list("pk", "site")}

    @cached_property
    def enrolments(self) -> dict[UUID, dict[UUID, list[Enrolment]]]:
        found: dict[UUID, Any] = defaultdict(lambda: defaultdict(list))
        for row in Enrolment.objects.order_by("id"):
            found[row.registration_id][row.location_id].append(row)
        return found

    @cached_property
    def reductions(self) -> dict[UUID, list[Period]]:
        return periods_of(LocationTerm.Name.REDUCTION, self.sites)

    @cached_property
    def lses(self) -> dict[UUID, list[Period]]:
        return periods_of(LocationTerm.Name.LSE, self.sites)

    def _source(self, registration: Any, location: UUID | None, day: date) -> Source:
        """Identify a location's site. With no location, the CSP stands in for the site."""
        csp, edc = registration.csp, str(registration.edc)
        site, lse = (self.sites[location], value_on(self.lses[location], day)) if location else (csp, None)
        return Source(registration.program, registration.zone__code, csp, str(site), edc, str(lse or ""))

    def sources_on(self, registration: Any, day: date) -> dict[Source, int]:
        """Map a registration's sites to the watts that each could reduce on the day."""
        return {
            self._source(registration, location, day): value_on(self.reductions[location], day)
            for location, rows in self.enrolments[registration.pk].items()
            if (row := Enrolment.holding(rows, day)) and row.is_included
        }

    def facts(self, month: date) -> Facts:
        found: Facts = defaultdict(dict)
        for part in (self._registered, self._settled, self._capacity):
            for source, measure, value in part(month):
                if value:
                    measures = found[source]
                    measures[measure] = measures.get(measure, 0) + value
        return found

    def _registered(self, month: date) -> Iterator[Fact]:
        day = next_month(month) - ONE_DAY
        for registration in self.registrations.values():
            stop = registration.stop or date.max
            if registration.status in Registration.APPROVED and registration.start <= day < stop:
                nominated = registration.summer_watts if is_summer(day) else registration.winter_watts
                sites = _divide_nomination(nominated, self.sources_on(registration, day))
                for place, (source, watts) in enumerate(sites.items()):
                    yield source, "registrations", int(place == 0)
                    yield source, "locations", 1
                    yield source, "watts", watts

    def _settled(self, month: date) -> Iterator[Fact]:
        standing = Settlement.objects.filter(
            day__gte=month, day__lt=next_month(month), approved__isnull=False
        )
        amounts = ("approved__reduction_millionths", "approved__energy_cents", "approved__total_cents")
        rows = list(standing.order_by().values_list("registration", "day", "approved", *amounts))
        aggregated = [calculation for pk, _, calculation, *_ in rows if len(self.enrolments[pk]) > 1]
        reduced: dict[UUID, dict[UUID, int]] = defaultdict(dict)
        parts = LocationBaseline.objects.filter(calculation__in=among(aggregated))
        for calculation, location, hours in parts.values_list("calculation", "location", "reductions"):
            reduced[calculation][location] = sum(hours)
        for pk, day, calculation, mwh, energy, total in rows:
            registration = self.registrations[pk]
            sites = {self._source(registration, pk, day): wh for pk, wh in reduced[calculation].items()}
            if not sites:
                alone = self._source(registration, None, day)
                sites = dict.fromkeys(self.sources_on(registration, day) or [alone], 0)
            measures = {"mwh_millionths": mwh, "energy_cents": energy, "make_whole_cents": total - energy}
            for measure, value in measures.items():
                shares = split_by_reduction(value, list(sites.values()), True) if len(sites) > 1 else [value]
                yield from ((source, measure, share) for source, share in zip(sites, shares, strict=True))

    def _capacity(self, month: date) -> Iterator[Fact]:
        paid = CapacityPayment.objects.filter(month=month).order_by("number")
        columns = ("commitment", "commitment__csp", "commitment__zone__code", "cents")
        newest = {commitment: rest for commitment, *rest in paid.values_list(*columns)}
        results = CapacityResult.objects.filter(day__gte=month, day__lt=next_month(month)).exclude(
            approved=None
        )
        owed: Counter[tuple[UUID, str, str]] = Counter()
        for csp, zone, cents in newest.values():
            owed[csp, zone, "capacity_cents"] += cents
        # Bonuses come off the charges, because payments are published by the day and must stay level.
        net = F("approved__charge_cents") - F("approved__bonus_cents")
        deficient = Deficiency.standing().filter(month=month, cents__gt=0)
        charged = (
            results.values_list("csp", "zone__code", net),
            deficient.values_list("csp", "zone__code", "cents"),
        )
        for csp, zone, cents in chain(*charged):
            owed[csp, zone, "charge_cents"] -= cents
        for (csp, zone, measure), cents in owed.items():
            # A commitment with nothing registered against it is the CSP's alone.
            unregistered = {Source(Registration.Program.EMERGENCY.value, zone, csp, str(csp)): 1}
            weights = self._nominated.get((delivery_year(month), csp, zone)) or unregistered
            shares = apportion(cents, list(weights.values()))
            yield from ((source, measure, share) for source, share in zip(weights, shares, strict=True))

    @cached_property
    def _nominated(self) -> dict[tuple[int, UUID, str], Counter[Source]]:
        """Weigh each site by its nomination, alike all year, so that no month's split shows who left."""
        weights: dict[tuple[int, UUID, str], Counter[Source]] = defaultdict(Counter)
        for registration in self.registrations.values():
            covers_a_day = registration.start < (registration.stop or date.max)
            if registration.delivery_year and registration.status in Registration.APPROVED and covers_a_day:
                key = registration.delivery_year, registration.csp, registration.zone__code
                sites = self.sources_on(registration, registration.start)
                for source, watts in _divide_nomination(registration.summer_watts, sites).items():
                    weights[key][source] += max(watts, 1)
        return weights


def _divide_nomination(nominated: int | None, sites: dict[Source, int]) -> dict[Source, int]:
    """Divide nominated watts by what each site can reduce. With no nomination, each keeps its own watts."""
    if nominated is None or not sites:
        return sites
    weights: Sequence[int] = [max(watts, 1) for watts in sites.values()]
    shares = apportion(max(nominated, 0), weights) if len(sites) > 1 else [max(nominated, 0)]
    return dict(zip(sites, shares, strict=True))
