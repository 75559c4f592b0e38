"""Repeat every version of a deficiency from its stored inputs, and compare the newest with today's facts."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta
from functools import cache

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.amounts import known_cents, month_deficiency, price_day, waiting_days
from compliance.capacity.deficiency.services import stale_deficiencies
from compliance.capacity.ledger import (
    DEFICIENCY_SOURCE,
    deficiency_amounts,
    deficiency_subject,
    ledger_amounts,
)
from compliance.capacity.months import Key
from compliance.models import CapacityPayment, Deficiency
from compliance.models.results import MISSING_ACCREDITATION
from core.models import Organisation, Zone
from settlements.audit.ledger import expect_amounts
from settlements.audit.report import Report, recalculating
from tariff.calendars import delivery_year, next_month
from tariff.hours import days_from
from tariff.numbers import format_dollars
from tariff.rulesets import IntervalRules


def audit_deficiencies(report: Report) -> None:
    """Repeat each version, and check that the ledger holds the newest, and that the facts still give it."""
    posted, standing = ledger_amounts(DEFICIENCY_SOURCE), dict[Key, Deficiency]()
    for version in Deficiency.objects.select_related("csp", "zone").order_by("number"):
        with report.repeating(name := f"{version} ({version.csp}), version {version.number}"):
            _repeat(report, name, version)
        standing[version.key] = version
    for newest in standing.values():
        report.checked["deficiency months"] += 1
        held = posted.pop(deficiency_subject(newest).partition(":")[2], Counter())
        expect_amounts(
            report, f"{newest} ({newest.csp})", held, deficiency_amounts(newest.csp_id, newest.cents)
        )
    for subject in posted:
        report.differ(f"Posting {DEFICIENCY_SOURCE}:{subject}", "it belongs to no deficiency.")
    _compare_with_facts(report, standing)


def _repeat(report: Report, name: str, version: Deficiency) -> None:
    rules, runs = version.rules, version.runs
    days = [run.first_day + timedelta(days=offset) for run in runs for offset in range(run.days)]
    if runs and not (
        isinstance(rules, IntervalRules) and days == days_from(version.month, next_month(version.month))
    ):
        report.differ(name, "its days are not those of its month, under its rule set.")
    for run in runs:
        if isinstance(rules, IntervalRules):
            missing = [named for named in run.missing if named != MISSING_ACCREDITATION]
            again = replace(
                price_day(rules, run.terms, run.first_day, run.registered, missing), days=run.days
            )
            report.expect_same(name, f"its charge from {run.first_day}", vars(run), vars(again))
    report.expect_cents(name, "its charge", version.cents, known_cents(runs))
    if version.waiting_days != waiting_days(runs):
        report.differ(name, "its days that wait come out otherwise.")


def _compare_with_facts(report: Report, standing: dict[Key, Deficiency]) -> None:
    paid = CapacityPayment.objects.order_by().values_list("commitment__csp", "commitment__zone", "month")
    csps, zones, terms_of = Organisation.objects.in_bulk(), Zone.objects.in_bulk(), cache(YearTerms)
    stale = stale_deficiencies()
    for key in sorted({*paid, *standing}):
        csp, zone, month = key
        name = f"Deficiency in {zones[zone]}, {month:%B %Y} ({csps[csp]})"
        with report.reading(name):
            runs = month_deficiency(csp, zone, month, terms_of(delivery_year(month)))
            if runs == (standing[key].runs if key in standing else []):
                continue
            if key in stale:
                report.notes.append(f"{name}: waiting to be worked out again.")
            else:
                text = f"today's facts give other days, and a charge of {format_dollars(known_cents(runs))}."
                report.differ(name, text, recalculating(month))
