"""Charge each paid month's deficiency, and keep it up with the facts. Its marks are those of stale months."""

from functools import cache
from typing import Any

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
    stale = StaleMonths()
    for done, key in enumerate(stale.keys):
        run.progress(done / len(stale.keys), "Comparing registered with cleared MW")
        stale.charge(run.by, key)
    return f"Months checked, by CSP and zone: {len(stale.keys):,}."


def charge_stale_months(by: Actor, **signal: Any) -> None:
    """Charge at once what waits for the job, so that a month that is closing has it on its bills."""
    stale = StaleMonths()
    for key in stale.keys:
        stale.charge(by.system, key)


class StaleMonths:
    """These are the months that are marked now. They share each year's terms, which are slow to read."""

    def __init__(self) -> None:
        marks = due_results(DEFICIENCY, paid_months_touched_by)
        self.keys, self._seen = sorted(months_of_marks(marks)), {mark.pk for mark in marks}
        self._terms_of = cache(YearTerms)

    @transaction.atomic
    def charge(self, by: Actor, key: Key) -> None:
        """Store and post a month if it has changed. One that is not paid yet is marked again when it is."""
        (csp, zone, month), marks = key, lock_marks(DEFICIENCY, key)
        paid = CapacityPayment.objects.filter(commitment__csp=csp, commitment__zone=zone, month=month)
        if marks and paid.exists():
            # A newer mark may be for a change that the shared terms were read before.
            terms_of = self._terms_of if all(mark.pk in self._seen for mark in marks) else YearTerms
            terms = terms_of(delivery_year(month))
            old = Deficiency.objects.filter(csp=csp, zone=zone, month=month).first()
            runs = month_deficiency(csp, zone, month, terms)
            if runs != (old.runs if old else []):
                _publish(by, key, terms, runs, old)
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
