"""List the months of deficiency that an act touches, with what the ledger and the bills hold."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, cast

from django.db.models import Exists, OuterRef, QuerySet

from compliance.capacity.commitments.payments import ended_months
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.amounts import known_cents, month_deficiency, price_day, waiting_days
from compliance.capacity.ledger import DEFICIENCY_SOURCE, deficiency_subject
from compliance.capacity.results.consequences import group_of, posted_and_billed
from compliance.models import Deficiency
from core.actors import Actor
from core.consequences import AffectedCase, AffectedCases, Scope
from core.models import Organisation, Zone
from registrations.models import Registration
from tariff.baselines.steps import count_of
from tariff.calendars import next_month
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars
from tariff.rulesets import IntervalRules


def affected_deficiencies(by: Actor, scope: Scope) -> AffectedCases | None:
    """List the months in the scope. One that is covered is listed too, since the act may uncover it."""
    if not scope.deficiency:
        return None
    months = Deficiency.visible_to(by.user).filter(month__gte=scope.first_day.replace(day=1))
    if scope.stop_day:
        months = months.filter(month__lt=scope.stop_day)
    if scope.zones is not None:
        months = months.filter(zone__in=scope.zones)
    same = {name: OuterRef(name) for name in ("csp", "zone", "delivery_year")}
    counted = Registration.objects.filter(**same, option__in=Registration.CAPACITY_OPTIONS)
    for field, ids in (("pk", scope.registrations), ("enrolments__location", scope.locations)):
        if ids is not None:
            months = months.filter(Exists(counted.filter(**{f"{field}__in": ids})))
    return deficiency_cases(dict.fromkeys(_standing(months)))


def months_moved_by(versions: QuerySet[Deficiency], **terms: Any) -> dict[Deficiency, int]:
    """Map each standing month whose charge would move, with these `ZoneTerms` changed, to its new charge."""
    charges = {month: _charge_with(month, terms) for month in _standing(versions)}
    return {month: cents for month, cents in charges.items() if cents != month.cents}


def _standing(versions: QuerySet[Deficiency]) -> list[Deficiency]:
    return [
        month for month in (versions & Deficiency.standing()).select_related("csp", "zone") if month.trace
    ]


def _charge_with(month: Deficiency, terms: Mapping[str, Any]) -> int:
    """Price a month's stored runs again. A day that would wait is not charged."""
    rules = cast(IntervalRules, month.rules)  # No other set gives a month runs.
    return known_cents(
        replace(price_day(rules, replace(run.terms, **terms), run.first_day, run.registered), days=run.days)
        for run in month.runs
    )


def first_charges(csp: Organisation, zone: Zone, terms: YearTerms, today: date) -> list[AffectedCase]:
    """List the ended months that have no deficiency worked out, and would be charged or wait on `terms`."""
    stored = Deficiency.objects.filter(csp=csp, zone=zone, delivery_year=terms.year)
    worked_out, cases = {month.month for month in _standing(stored)}, []
    for month in ended_months(terms.year, today):
        runs = [] if month in worked_out else month_deficiency(csp.pk, zone.pk, month, terms)
        cents, waiting = known_cents(runs), waiting_days(runs)
        said = [f"Becomes {format_dollars(-cents)}"] if cents else []
        if waiting:
            said.append(f"Unknown for {count_of(waiting, 'day')}, for want of an input")
        if said:
            title, new = f"{csp}, {zone}, {month:%B %Y}", None if waiting else -cents
            cases.append(AffectedCase(title, "", ". ".join(said), 0, 0, new_cents=new))
    return cases


def deficiency_cases(
    months: Mapping[Deficiency, int | None], first: Iterable[AffectedCase] = ()
) -> AffectedCases:
    """List these months as they stand, each with the charge that it would get, where that is known."""
    days = {next_month(month.month) - ONE_DAY for month in months}
    standing, billed = posted_and_billed(f"{DEFICIENCY_SOURCE}:", days)
    cases = [
        AffectedCase(
            f"{month.csp}, {month.zone}, {month.month:%B %Y}",
            month.get_absolute_url(),
            _status(month) if cents is None else f"Becomes {format_dollars(-cents)}",
            standing[deficiency_subject(month)],
            billed[deficiency_subject(month)],
            new_cents=None if cents is None else -cents,
        )
        for month, cents in months.items()
    ]
    return group_of("deficiency charge", [*cases, *first])


def _status(month: Deficiency) -> str:
    return "Waiting" if month.waiting_days else "Charged" if month.cents else "Covered"
