"""Work out a month's deficiency from the facts as they stand, and store nothing."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from itertools import groupby
from uuid import UUID

from compliance.capacity.commitments.attribution import NominatedRun, nominated_runs
from compliance.capacity.commitments.nominations import missing_inputs_of
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models.results import MISSING_ACCREDITATION
from tariff.capacity.accreditation import ZoneTerms
from tariff.capacity.deficiency import DeficiencyRun, deficiency_terms
from tariff.hours import days_from
from tariff.rulesets import IntervalRules


def month_deficiency(csp: UUID, zone: UUID, month: date, terms: YearTerms) -> list[DeficiencyRun]:
    """List a month's runs of like days. There are none with nothing cleared, or under the hourly rules."""
    return month_deficiencies(csp, [zone], month, terms)[zone]


def month_deficiencies(
    csp: UUID, zones: Collection[UUID], month: date, terms: YearTerms
) -> dict[UUID, list[DeficiencyRun]]:
    """Do `month_deficiency` for several zones, in as many queries as for one."""
    found: dict[UUID, list[DeficiencyRun]] = {zone: [] for zone in zones}
    committed = [zone for zone in zones if terms.committed(csp, zone)]
    if committed and isinstance(terms.rules, IntervalRules):
        for zone, nominated in nominated_runs(csp, committed, month).items():
            found[zone] = _price_runs(terms.rules, terms, csp, zone, nominated)
    return found


def _price_runs(
    rules: IntervalRules, terms: YearTerms, csp: UUID, zone: UUID, month: Iterable[NominatedRun]
) -> list[DeficiencyRun]:
    runs: list[DeficiencyRun] = []
    for first, stop, nominated in month:
        missing = missing_inputs_of(nominated)
        registered = None if missing else sum(nomination.watts for nomination in nominated)
        # Of a zone's terms, only the parameters can change within a year.
        for _, (day, *later) in groupby(days_from(first, stop), terms.parameters_on):
            run = price_day(rules, terms.of_zone(csp, zone, day), day, registered, missing)
            if runs and replace(runs[-1], first_day=day, days=1) == run:
                runs[-1] = replace(runs[-1], days=runs[-1].days + 1 + len(later))
            else:
                runs.append(replace(run, days=1 + len(later)))
    return runs


def price_day(
    rules: IntervalRules, terms: ZoneTerms, day: date, registered: int | None, missing: Collection[str] = ()
) -> DeficiencyRun:
    """Price one day. `missing` names the inputs for want of which `registered` is None."""
    terms = deficiency_terms(terms)
    rates = rules.price_zone(terms)
    cents = None if registered is None else rules.daily_deficiency(terms, rates, registered)
    lacks_accreditation = cents is None and terms.accreditation is None
    awaited = (*missing, *[MISSING_ACCREDITATION] * lacks_accreditation)
    return DeficiencyRun(day, 1, terms, registered, rates.owed, rates.deficiency, cents, awaited)


def known_cents(runs: Iterable[DeficiencyRun]) -> int:
    """Sum the charge of the days that do not wait. This is what the ledger holds, as a positive figure."""
    return sum(run.cents or 0 for run in runs)


def waiting_days(runs: Iterable[DeficiencyRun]) -> int:
    return sum(run.days for run in runs if run.waiting_for)
