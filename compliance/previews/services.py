"""Start, repeat, apply and delete previews of rule changes."""

from collections.abc import Mapping
from datetime import date
from typing import Any, cast

from django.db import transaction

from compliance.models import Preview
from compliance.previews.jobs import work_out_preview
from compliance.previews.selectors import applied_entries, obstacle_to_applying
from core.actors import Actor
from core.jobs.services import enqueue
from core.models import Role, User
from core.refusals import Conflict, NotFound
from core.terms.kinds import KINDS

Status = Preview.Status


@transaction.atomic
def start_preview(
    by: Actor,
    first_day: date,
    last_day: date | None,
    rule_set: str,
    parameters: Mapping[str, int],
    accreditation: int | None,
) -> Preview:
    by.require(Role.PJM)
    preview = Preview(
        first_day=first_day,
        last_day=last_day,
        rule_set=rule_set,
        parameters=parameters,
        accreditation_millionths=accreditation,
        user=cast(User, by.user),
        created_at=by.now,
    )
    return _queue(by, preview, "Preview a rule change")


@transaction.atomic
def run_again(by: Actor, preview: Preview) -> Preview:
    """Work the preview out again from today's facts."""
    preview = _locked(by, preview)
    if preview.status not in (Status.READY, Status.FAILED):
        raise Conflict(f"It cannot be run again: it is {preview.status.label.lower()}.")
    return _queue(by, preview, "Preview a rule change")


@transaction.atomic
def apply_preview(by: Actor, preview: Preview, figures: str = "") -> Preview:
    """Have the preview worked out once more, and applied if it has the same figures."""
    preview = _locked(by, preview)
    if obstacle := obstacle_to_applying(preview, by.today):
        raise Conflict(obstacle)
    if figures and figures != preview.figures:
        raise Conflict("It has been run again, with other figures. Look at those before you apply it.")
    return _queue(by, preview, "Check and apply a rule change", figures=preview.figures)


@transaction.atomic
def withdraw_entries(by: Actor, preview: Preview) -> Preview:
    """Withdraw what applying the preview entered, as each entry's timeline would."""
    preview = _locked(by, preview)
    if not (standing := [entry for entry in applied_entries(preview) if not entry.is_withdrawn]):
        raise Conflict("None of its entries stands.")
    for entry in standing:
        kind = KINDS[entry.kind]
        kind.withdraw(by.acting_as(Role.PJM), kind.find(by, entry.id))
    return preview


@transaction.atomic
def delete_preview(by: Actor, preview: Preview) -> None:
    """Delete the preview and its figures. Whatever applying it entered stays."""
    _locked(by, preview).delete()


def _locked(by: Actor, preview: Preview) -> Preview:
    by.require(Role.PJM)
    if found := Preview.objects.filter(pk=preview.pk).select_for_update().first():
        return found
    raise NotFound


def _queue(by: Actor, preview: Preview, title: str, **arguments: Any) -> Preview:
    preview.job = enqueue(
        by,
        work_out_preview,
        f"{title}: {preview}",
        url=preview.get_absolute_url(),
        preview=str(preview.pk),
        **arguments,
    )
    preview.save()
    return preview
