"""The job that a migration queues, to check for slips what was calculated before anything did."""

from datetime import date
from uuid import UUID

from django.db import transaction
from django.urls import reverse

from core.bulk import among
from core.changes import record_changes
from core.jobs import Run, job
from core.models import InputChange, Organisation
from core.notices import gathered_notices, notify
from settlements.calculating import calculate_day, units_of
from settlements.models import Settlement
from settlements.parts import split
from tariff.hours import ONE_DAY

SUMMARY = "{count} settlements in the ledger rest on a probable slip. Check the largest amounts."


@job
def find_stored_slips(run: Run) -> str:
    """Recalculate the undecided ones that rest on a slip, so that silence does not confirm them.

    What is posted is not reopened. PJM is told of it, and can correct the figure or disallow the settlement.
    """
    by, slipped = run.by.system, []
    cases = Settlement.objects.exclude(current=None)
    days = list(cases.order_by("day").values_list("day", flat=True).distinct())
    for done, day in enumerate(days):
        run.progress(done / len(days), f"Checking {day}")
        if found := _slipped(day, list(cases.filter(day=day).values_list("registration", flat=True))):
            named = cases.filter(day=day, registration__in=among(found)).select_related(
                "registration", "current"
            )
            slipped += [(case, found[case.registration_id]) for case in named]
    with transaction.atomic(), gathered_notices(by, SUMMARY, reverse("settlement-list")):
        run.require_lease()
        for case, finding in slipped:
            if case.pending:
                period = {case.registration_id: (case.day, case.day + ONE_DAY)}
                record_changes(by, InputChange.Kind.REGISTRATION, period, "It was checked for slips of units")
            elif case.approved_id == case.current_id:
                text = f"Settlement {case} stands in the ledger. {finding}"
                notify(by, {Organisation.pjm().pk: [(text, case.get_absolute_url())]})
    return f"Settlements that rest on a probable slip: {len(slipped):,}."


def _slipped(day: date, registrations: list[UUID]) -> dict[UUID, str]:
    """Give the first finding of each registration that has any."""
    found = {}
    for part in split(day, registrations):
        calculate_day(day, units := units_of(day, part))
        for working in (working for unit in units for working in unit):
            if slips := working.inputs.get("slips"):
                found[working.registration.pk] = slips[0]["text"]
    return found
