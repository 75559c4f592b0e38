"""List the money that rests on a year's terms, before a page changes them."""

from collections.abc import Collection
from dataclasses import replace

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.amounts import price_day
from compliance.capacity.ledger import DEFICIENCY_SOURCE, deficiency_subject
from compliance.capacity.results.consequences import group_of, posted_and_billed
from compliance.models import Deficiency
from core.actors import Actor
from core.consequences import AffectedCase, Consequences, Scope, consequences_of
from core.models import Zone
from tariff.calendars import next_month
from tariff.delivery_years import year_period
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars
from tariff.rulesets import IntervalRules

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
    if results is None or not isinstance(terms.rules, IntervalRules):
        return None
    months = Deficiency.standing().filter(delivery_year=terms.year).select_related("csp", "zone")
    charges = {month: _charge_at(terms.rules, month, millionths) for month in months}
    moved = {month: cents for month, cents in charges.items() if cents != month.cents}
    if not moved:
        return results
    days = {next_month(month.month) - ONE_DAY for month in moved}
    standing, billed = posted_and_billed(f"{DEFICIENCY_SOURCE}:", days)
    cases = [
        AffectedCase(
            f"{month.csp}, {month}",
            month.get_absolute_url(),
            f"Becomes {format_dollars(-cents)}",
            standing[deficiency_subject(month)],
            billed[deficiency_subject(month)],
        )
        for month, cents in moved.items()
    ]
    before, after = (format_dollars(sum(month.cents for month in moved)), format_dollars(sum(moved.values())))
    outcome = f"The deficiency charges of these paid months go from {before} to {after}."
    return Consequences(
        f"{outcome} {REPRICED}" if results else outcome,
        (group_of("deficiency charge", cases), *results.groups),
    )


def _charge_at(rules: IntervalRules, month: Deficiency, accreditation: int | None) -> int:
    """Price a month's stored runs again. A day that would wait is not charged."""
    total = 0
    for run in month.runs:
        day = price_day(rules, replace(run.terms, accreditation=accreditation), run.first_day, run.registered)
        total += (day.daily_cents or 0) * run.days
    return total
