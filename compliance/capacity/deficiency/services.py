"""Charge each paid month's deficiency, and keep it up with the facts. Its marks are those of stale months."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Any
from uuid import UUID

from django.db import transaction

from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.deficiency.amounts import known_cents, month_deficiencies, waiting_days
from compliance.capacity.ledger import post_deficiencies
from compliance.capacity.months import (
    DEFICIENCY,
    EARNINGS,
    CspMonth,
    Key,
    by_csp_and_month,
    lock_marks,
    marks_of,
    months_of_marks,
    paid_months_touched_by,
)
from compliance.models import CapacityPayment, Deficiency
from core.actors import Actor
from core.inbox.notices import notify
from core.invalidation.subscribers import clear, due_results, pending, queue_once, stale_results, store_marks
from core.jobs.services import Run
from core.models import Zone
from tariff.baselines.steps import count_of
from tariff.calendars import delivery_year
from tariff.capacity.deficiency import DeficiencyRun
from tariff.numbers import format_dollars


def stale_deficiencies() -> set[Key]:
    return months_of_marks(stale_results(DEFICIENCY, paid_months_touched_by))


def charge_deficiencies(run: Run) -> str:
    stale = StaleMonths()
    for done, month in enumerate(stale.months):
        run.progress(done / len(stale.months), "Comparing registered with cleared MW")
        stale.charge(run.by, month)
    _queue_division(run.by)
    return f"Months checked, by CSP and zone: {sum(len(month.zones) for month in stale.months):,}."


def charge_stale_months(by: Actor, **signal: Any) -> None:
    """Charge at once what waits for the job, so that a month that is closing has it on its bills."""
    stale = StaleMonths()
    for month in stale.months:
        stale.charge(by.system, month)
    _queue_division(by)


def _queue_division(by: Actor) -> None:
    """Queue one job to divide all the months that were charged, each of which had its own transaction."""
    if pending(EARNINGS).exists():
        queue_once(by, EARNINGS)


class StaleMonths:
    """These are the months that are marked now. They share each year's terms, which are slow to read."""

    def __init__(self) -> None:
        marks = due_results(DEFICIENCY, paid_months_touched_by)
        self.months, self._seen = by_csp_and_month(months_of_marks(marks)), {mark.pk for mark in marks}
        self._terms_of = cache(YearTerms)

    @transaction.atomic
    def charge(self, by: Actor, stale: CspMonth) -> None:
        """Store and post the zones that have changed. One that is not paid yet is marked again when it is."""
        (csp, _, month), marks = stale, lock_marks(DEFICIENCY, stale)
        if any(mark.pk not in self._seen for mark in marks):
            # A newer mark may be for a change that the shared terms were read before.
            self._seen = set(pending(DEFICIENCY).values_list("pk", flat=True))
            self._terms_of.cache_clear()
        paid = CapacityPayment.objects.filter(
            commitment__csp=csp, commitment__zone__in={mark.ids[1] for mark in marks}, month=month
        )
        if zones := Zone.objects.filter(pk__in=paid.values("commitment__zone")).in_bulk():
            _publish(by, csp, zones, month, self._terms_of(delivery_year(month)))
        clear(marks)


def _publish(by: Actor, csp: UUID, zones: Mapping[UUID, Zone], month: date, terms: YearTerms) -> None:
    stored = Deficiency.objects.filter(csp=csp, zone__in=zones, month=month).order_by("number")
    old = {version.zone_id: version for version in stored}
    changed = [
        _next_version(by, csp, zones[zone], month, terms, runs, old.get(zone))
        for zone, runs in month_deficiencies(csp, zones, month, terms).items()
        if runs != (old[zone].runs if zone in old else [])
    ]
    if not changed:
        return
    Deficiency.objects.bulk_create(changed)
    post_deficiencies(changed)
    before = {new: old[new.zone_id].cents if new.zone_id in old else 0 for new in changed}
    if moved := [new for new in changed if new.cents != before[new]]:
        store_marks(EARNINGS, marks_of(new.key for new in moved))
        notify(by.system, {csp: [(_notice(new, before[new]), new.get_absolute_url()) for new in moved]})


def _next_version(
    by: Actor,
    csp: UUID,
    zone: Zone,
    month: date,
    terms: YearTerms,
    runs: list[DeficiencyRun],
    old: Deficiency | None,
) -> Deficiency:
    new = Deficiency(
        csp_id=csp,
        zone=zone,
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
    return new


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
