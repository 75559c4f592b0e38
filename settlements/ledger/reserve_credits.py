"""Give each location's LSE the reserve credit that is tied to a day-ahead variance (3.3A.6(c))."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from operator import attrgetter
from uuid import UUID

from more_itertools import map_reduce

from core.db.bulk import among
from registrations.enrollment.selectors import locations_on
from registrations.locations.selectors import reductions_on, values_on
from registrations.models import LocationTerm
from settlements.models import Calculation, ReserveCredit, Settlement
from tariff.allocation import apportion


def reserve_credit_cents(calculation: Calculation) -> int:
    lines = calculation.trace.get("share", calculation.trace)
    return sum(lines.get("lse_reserve_credit", ()))


def reserve_credits_of(chosen: Mapping[Settlement, Calculation | None]) -> dict[UUID, list[ReserveCredit]]:
    """Return each settlement's credit by location, first recording whatever its stored rows lack.

    It goes to the LSE of the operating day. An aggregation's is divided by the kW approved for that day
    (our choice). Rows never change, so a correction of either adds rows that move the difference.
    """
    owed = {case: stands for case, stands in chosen.items() if stands and reserve_credit_cents(stands)}
    credits: dict[UUID, list[ReserveCredit]] = defaultdict(list)
    case_of = {calculation.pk: case.pk for case, calculation in owed.items()}
    for credit in ReserveCredit.objects.filter(calculation__in=among(case_of)):
        credits[case_of[credit.calculation_id]].append(credit)
    added = []
    for case, shares in shares_of(owed).items():
        for credit in credits[case.pk]:
            shares[credit.location_id, credit.lse_id] -= credit.cents
        new = [
            ReserveCredit(calculation=owed[case], location_id=location, lse_id=lse, cents=cents)
            for (location, lse), cents in shares.items()
            if cents
        ]
        credits[case.pk] += new
        added += new
    ReserveCredit.objects.bulk_create(added)
    return credits


def shares_of(owed: Mapping[Settlement, Calculation]) -> dict[Settlement, Counter[tuple[UUID, UUID | None]]]:
    """Divide each credit by location and LSE. A day that has since lost its locations is left out."""
    shares = {}
    for day, cases in map_reduce(owed, lambda case: case.day).items():
        enrolled = locations_on([case.registration_id for case in cases], day)
        ids = {location.pk for members in enrolled.values() for location in members}
        watts, lses = reductions_on(ids, day), values_on(LocationTerm.Name.LSE, ids, day)
        for case in cases:
            # A name can be edited, so the account decides who gets an odd cent.
            if locations := sorted(enrolled[case.registration_id], key=attrgetter("account_number")):
                weights = [max(watts[location.pk], 1) for location in locations]
                parts = zip(locations, apportion(reserve_credit_cents(owed[case]), weights), strict=True)
                shares[case] = Counter({(location.pk, lses[location.pk]): cents for location, cents in parts})
    return shares
