"""List the money that rests on a year's terms, before a page changes them."""

from collections.abc import Collection

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.consequences import deficiency_cases, months_moved_by
from compliance.models import Deficiency
from core.actors import Actor
from core.consequences import Consequences, Scope, consequences_of
from core.models import Zone
from tariff.delivery_years import year_period
from tariff.numbers import format_dollars

REPRICED = "Results are priced again. A lower charge stands at once, and a higher one is issued anew."


def repriced(by: Actor, terms: YearTerms, zones: Collection[Zone] | None) -> Consequences | None:
    """List the year's results in these zones, or in all, unless its rules do not use the terms."""
    if not terms.is_accredited:
        return None
    ids = None if zones is None else [zone.pk for zone in zones]
    scope = Scope(*year_period(terms.year), zones=ids, economic=False, emergency=False)
    return consequences_of(by, scope, REPRICED)


def reaccredited(by: Actor, terms: YearTerms, millionths: int | None) -> Consequences | None:
    """List the year's results, and each paid month whose deficiency this accreditation would move."""
    results = repriced(by, terms, None)
    if results is None:
        return None
    moved = months_moved_by(Deficiency.objects.filter(delivery_year=terms.year), accreditation=millionths)
    if not moved:
        return results
    before, after = (format_dollars(sum(month.cents for month in moved)), format_dollars(sum(moved.values())))
    outcome = f"The deficiency charges of these paid months go from {before} to {after}."
    return Consequences(
        f"{outcome} {REPRICED}" if results else outcome,
        (deficiency_cases(moved), *results.groups),
    )
