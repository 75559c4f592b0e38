"""Charge each paid month's deficiency, and keep it up with the facts. Its marks are those of stale months."""

from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.amounts import known_cents, month_deficiency, waiting_days
from compliance.capacity.ledger import post_deficiency
from compliance.capacity.months import (
    DEFICIENCY,
    EARNINGS,
    Key,
    lock_marks,
    mark_months_stale,
    months_of_marks,
    paid_months_touched_by,
)
from compliance.models import CapacityPayment, Deficiency
from core.actors import Actor
from core.inbox.notices import notify
from core.invalidation.subscribers import clear, due_results, stale_results
from core.jobs.services import Run
from tariff.baselines.steps import count_of
from tariff.calendars import delivery_year
from tariff.capacity.deficiency import DeficiencyRun
from tariff.numbers import format_dollars


def stale_deficiencies() -> set[Key]:
    return months_of_marks(stale_results(DEFICIENCY, paid_months_touched_by))


def charge_deficiencies(run: Run) -> str:
    months = _due_months()
    for done, key in enumerate(months):
        run.progress(done / len(months), "Comparing registered with cleared MW")
        charge_month(run.by, *key)
    return f"Months checked, by CSP and zone: {len(months):,}."


def charge_stale_months(by: Actor, **signal: Any) -> None:
    """Charge at once what waits for the job, so that a month that is closing has it on its bills."""
    for key in _due_months():
        charge_month(by.system, *key)


def _due_months() -> list[Key]:
    return sorted(months_of_marks(due_results(DEFICIENCY, paid_months_touched_by)))


@transaction.atomic
def charge_month(by: Actor, csp: UUID, zone: UUID, month: date) -> None:
    """Store and post a marked month if it has changed. One that is not paid yet is marked when it is."""
    marks = lock_marks(DEFICIENCY, (csp, zone, month))
    paid = CapacityPayment.objects.filter(commitment__csp=csp, commitment__zone=zone, month=month)
    if marks and paid.exists():
        terms = YearTerms(delivery_year(month))
        old = Deficiency.objects.filter(csp=csp, zone=zone, month=month).first()
        runs = month_deficiency(csp, zone, month, terms)
        if runs != (old.runs if old else []):
            _publish(by, (csp, zone, month), terms, runs, old)
    clear(marks)


def _publish(
    by: Actor, key: Key, terms: YearTerms, runs: list[DeficiencyRun], old: Deficiency | None
) -> None:
    csp, zone, month = key
    new = Deficiency(
        csp_id=csp,
        zone_id=zone,
        delivery_year=terms.year,
        month=month,
        number=old.number + 1 if old else 1,
        at=by.now,
        rule_set=terms.rules.id,
        cents=known_cents(runs),
        waiting_days=waiting_days(runs),
        trace=[run.stored() for run in runs],
    )
    new.cause = _cause(old, new) if old else "The month was first worked out"
    new.save()
    post_deficiency(new)
    if new.cents != (before := old.cents if old else 0):
        mark_months_stale(by, [key], [EARNINGS])
        notify(by.system, {csp: [(_notice(new, before), new.get_absolute_url())]})


def _cause(old: Deficiency, new: Deficiency) -> str:
    """Name what differs between two versions, whichever act asked for the month to be checked."""
    if not (old.runs and new.runs):
        return f"The {'commitment' if old.rule_set == new.rule_set else 'year’s rule set'} changed"
    days = zip(*([run for run in one.runs for _ in range(run.days)] for one in (old, new)), strict=True)
    differing = {
        name
        for before, after in days
        for name, is_same in (
            ("the commitment", before.terms.cleared == after.terms.cleared),
            ("the accreditation", before.terms.accreditation == after.terms.accreditation),
            ("a parameter", before.terms.parameters == after.terms.parameters),
            ("the registered MW", before.registered == after.registered),
        )
        if not is_same
    }
    other = "the missing inputs" if old.rule_set == new.rule_set else "the year’s rule set"
    text = " and ".join(sorted(differing)) or other
    return f"{text[0].upper()}{text[1:]} changed"


def _notice(new: Deficiency, before: int) -> str:
    text = f"{new}: you are charged {format_dollars(new.cents)}"
    if new.number > 1:
        text += f", where it was {format_dollars(before)}. {new.cause}."
    else:
        text += f" for {count_of(new.short_days, 'day')} with less registered than you owe."
    if new.waiting_days:
        text += f" Waiting for {new.waiting_for}: {count_of(new.waiting_days, 'day')}."
    return text
