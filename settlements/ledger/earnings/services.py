"""Store each location's part of what stands in the ledger, so that a list of earnings splits nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q
from more_itertools import chunked, map_reduce

from core.db.bulk import among, insert_values
from registrations.enrollment.selectors import locations_on
from registrations.locations.selectors import values_on
from registrations.models import LocationTerm
from settlements.ledger.postings import lock_ledger
from settlements.models import BillLine, Calculation, LocationBaseline, LocationEarning, Posting, Settlement
from settlements.models.ledger import EARNED_CENTS
from tariff.allocation import split_by_reduction
from tariff.energy.amounts import MAKE_WHOLES

CHARGES = ("deviation_charge", "forfeit")
SETTLEMENTS_AT_ONCE = 2000

Chosen = Mapping[Settlement, Calculation | None]
Key = tuple[UUID, UUID]  # It holds a settlement's id and a location's.


class EarningPart(NamedTuple):
    reduction_millionths: int = 0
    energy_cents: int = 0
    make_whole_cents: int = 0
    charge_cents: int = 0


def restate_earnings(chosen: Chosen) -> None:
    """Rewrite locked settlements' earnings as these calculations are posted. What was billed stays."""
    earlier = LocationEarning.objects.filter(settlement__in=among(case.pk for case in chosen))
    billed = {row[:2]: row[2] for row in earlier.values_list("settlement", "location", "billed_cents")}
    if billed:
        earlier.delete()
    _store(chosen, billed)


def bill_earnings(stop_day: date) -> None:
    """Mark the earlier months' earnings as billed, since a closing bills all that is posted for them."""
    closed = LocationEarning.objects.filter(month__lt=stop_day)
    closed.filter(is_standing=False).delete()
    closed.exclude(billed_cents=EARNED_CENTS).update(billed_cents=EARNED_CENTS)


@transaction.atomic
def split_earlier_earnings() -> None:
    """Store the parts of each posted settlement that has none.

    A settlement's bills add up to its last billed calculation.
    """
    lock_ledger()
    posted = Settlement.objects.filter(
        Q(approved__isnull=False) | Exists(Posting.objects.filter(settlement=OuterRef("pk"))),
        ~Exists(LocationEarning.objects.filter(settlement=OuterRef("pk"))),
    )
    for batch in chunked(posted.order_by("day").values_list("pk", flat=True), SETTLEMENTS_AT_ONCE):
        cases = Settlement.objects.filter(pk__in=among(batch)).select_related("registration", "approved")
        by_id = {case.pk: case for case in cases}
        lines = BillLine.objects.filter(posting__settlement__in=among(batch)).order_by()
        last = lines.values("posting__settlement").annotate(last=Max("posting")).values("last")
        postings = Posting.objects.filter(pk__in=last).select_related("calculation")
        on_bills = parts_of({by_id[posting.settlement_id]: posting.calculation for posting in postings})
        billed = {key: sum(cents) for key, (_, *cents) in on_bills.items()}
        _store({case: case.approved for case in cases}, billed)


def _store(chosen: Chosen, billed: Mapping[Key, int]) -> None:
    standing = parts_of(chosen)
    parts = {key: EarningPart() for key, cents in billed.items() if cents} | standing
    whose = {case.pk: (case.registration.csp_id, case.day.replace(day=1)) for case in chosen}
    customers = customers_of(parts, {case.pk: case.day for case in chosen})
    columns = ["settlement", "location", "customer", "csp", "month", "is_standing"]
    rows = (
        (*key, customers[key], *whose[key[0]], key in standing, *part, billed.get(key, 0))
        for key, part in parts.items()
    )
    insert_values(LocationEarning, [*columns, *EarningPart._fields, "billed_cents"], rows)


def customers_of(keys: Iterable[Key], days: Mapping[UUID, date]) -> dict[Key, UUID]:
    """Return the customer that each location had on its settlement's day."""
    customers: dict[Key, UUID] = {}
    for day, alike in map_reduce(keys, lambda key: days[key[0]]).items():
        held = values_on(LocationTerm.Name.CUSTOMER, {location for _, location in alike}, day)
        customers |= {key: held[key[1]] for key in alike}
    return customers


def parts_of(chosen: Chosen) -> dict[Key, EarningPart]:
    """Split each calculation among its locations, by settlement and location."""
    calculated = {case: calculation for case, calculation in chosen.items() if calculation}
    measured = _reductions(list(calculated.values()))
    # A day that nobody submitted has no baselines: its locations are those that were enrolled.
    unmeasured = (case for case, calculation in calculated.items() if calculation.pk not in measured)
    for day, cases in map_reduce(unmeasured, lambda case: case.day).items():
        enrolled = locations_on([case.registration_id for case in cases], day)
        for case in cases:
            in_order = sorted(enrolled[case.registration_id], key=lambda location: location.account_number)
            measured[calculated[case].pk] = {location.pk: 0 for location in in_order}
    return {
        (case.pk, location): part
        for case, calculation in calculated.items()
        if (by_location := measured[calculation.pk])
        for location, part in zip(by_location, _split(calculation, list(by_location.values())), strict=True)
    }


def _reductions(calculations: Sequence[Calculation]) -> dict[UUID, dict[UUID, int]]:
    """Sum each calculation's reductions by location, without the hours that an emergency pays for."""
    by_id = {calculation.pk: calculation for calculation in calculations}
    parts = LocationBaseline.objects.filter(calculation__in=among(by_id))
    ordered = parts.order_by("location__account_number", "location_id")
    found: dict[UUID, dict[UUID, int]] = defaultdict(dict)
    for pk, location, hourly in ordered.values_list("calculation", "location", "reductions"):
        slots, ceded = by_id[pk].trace["slots"], (by_id[pk].inputs.get("ceded") or {}).get(str(location), ())
        found[pk][location] = sum(mwh for slot, mwh in zip(slots, hourly, strict=True) if slot not in ceded)
    return found


def _split(calculation: Calculation, reductions: list[int]) -> Iterator[EarningPart]:
    totals, paid_mwh = calculation.trace["totals"], calculation.reduction_millionths
    make_whole, charges = (sum(totals.get(line, 0) for line in kind) for kind in (MAKE_WHOLES, CHARGES))
    energy = totals["total"] - make_whole - charges
    if len(reductions) == 1:
        return iter([EarningPart(paid_mwh, energy, make_whole, charges)])
    # An emergency pays no negative hour, and an overlap is prorated, so the sum can differ.
    is_exact = sum(reductions) == paid_mwh
    return map(
        EarningPart,
        reductions if is_exact else split_by_reduction(paid_mwh, reductions, is_energy=True),
        split_by_reduction(energy, reductions, is_energy=True),
        split_by_reduction(make_whole, reductions, is_energy=False),
        split_by_reduction(charges, reductions, is_energy=False),
    )
