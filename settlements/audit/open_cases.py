"""Check that open cases, of every kind, have the deadlines and work items that they need."""

from typing import Any

from django.db.models import Count, Exists, OuterRef
from django.utils import timezone

from core.actors import Actor
from core.models import Role, User, WorkItem
from core.workflow import WORKFLOWS, Workflow
from settlements.audit.report import Report, chunks, name_of
from settlements.missing_data.services import with_wrong_due
from settlements.models import LackingReadings

REMEDY = "Open its page, and take one of the acts that it offers."


def audit_open_cases(report: Report) -> None:
    """Check that every open case ends by its deadline, or is in the queue of somebody who can act."""
    by = Actor(None, timezone.now())
    for workflow in WORKFLOWS.values():
        _audit_workflow(report, workflow, by)
    if by.policy.has_utility_users:
        _note_unstaffed(report)


def _audit_workflow(report: Report, workflow: Workflow[Any], by: Actor) -> None:
    asks = {status: stage.wait for status, stage in workflow.stages.items() if stage.wait}
    is_listed = Exists(WorkItem.objects.filter(subject_id=OuterRef("pk")))
    unheeded = workflow.model._default_manager.filter(~is_listed, status__in=asks, lapse="")
    for chunk in chunks(unheeded.select_related(*workflow.related)):
        for case in chunk:
            with report.reading(name_of(case)):
                wait = asks[case.status](case, by)
                if wait and (wait.lapse or set(wait.roles).intersection(Role.values)):
                    report.differ(
                        name_of(case), "it is open, but has no deadline and is in nobody's queue.", REMEDY
                    )


def _note_unstaffed(report: Report) -> None:
    staff = User.objects.filter(organisation=OuterRef("organisation"), is_active=True, is_read_only=False)
    items = WorkItem.objects.filter(~Exists(staff)).order_by("organisation__name")
    for name, count in items.values_list("organisation__name").annotate(Count("pk")):
        report.notes.append(f"{name} has no user who can act on its work items: {count:,}. Invite one.")


def audit_owed(report: Report) -> None:
    """Check that the list of data owed has each settlement's own deadline."""
    rows = LackingReadings.objects.exclude(settlement=None).select_related("settlement__registration")
    for case in dict.fromkeys(row.settlement for row in with_wrong_due(rows) if row.settlement):
        report.differ(name_of(case), "the list of data owed does not agree with it.")
