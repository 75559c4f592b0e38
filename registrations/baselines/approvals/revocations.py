"""Revoke a special approval. The tariff says only how one is given, so this is our choice."""

from datetime import date

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.models import InputChange
from core.workflow import Act
from core.workflow.history import history_entry
from registrations.baselines.approvals.services import close_approval
from registrations.baselines.approvals.terms import approvals_in_force_from, store_terms
from registrations.models import Approval, BaselineChoice
from tariff.baselines import METHODS, STANDARD, Needs
from tariff.hours import long_date

Kind, Status = Approval.Kind, Approval.Status
NEEDED_BY: dict[str, Needs] = {Kind.GENERATOR: Needs.GENERATOR, Kind.MANUAL: Needs.MANUAL}


def revoke_approval(act: Act[Approval]) -> None:
    """End the approvals from the given day, and restore whatever held without them."""
    day = act.data["first_day"] or act.by.today
    dated = [case for case in act.cases if case.kind in Approval.DATED]
    Approval.objects.filter(pk__in=[case.pk for case in dated]).update(revoked_from=day)
    for case in dated:
        case.revoked_from = day
        act.remark(case, f"It does not hold from {long_date(day)}.")
        standing = approvals_in_force_from(case, day)
        # A blank term overrides the revoked approval, and those still in force override the blank.
        store_terms(act.by, case, [(Approval(), {"valid_from": day}), *standing])
        is_covered = any(period == {"valid_from": day, "valid_to": None} for _, period in standing)
        if case.kind in NEEDED_BY and not is_covered and _revert_to_standard_cbl(act.by, case, day):
            act.remark(case, "The standard CBL applies from then.")
    cause, changed = "PJM revoked a special approval", InputChange.Kind
    record_changes(act.by, changed.REGISTRATION, {case.registration_id: (day, None) for case in dated}, cause)
    places = {case.location_id: (day, None) for case in dated if case.location_id}
    record_changes(act.by, changed.LOCATION, places, cause)
    close_approval(act)


def _revert_to_standard_cbl(by: Actor, case: Approval, day: date) -> bool:
    """Replace a method that needs the revoked approval with the standard CBL, and tell whether any was.

    Otherwise a revoked generator amount would count as zero, which would raise the reduction.
    """
    timeline = BaselineChoice.timeline(BaselineChoice.objects.filter(registration=case.registration))
    choices = BaselineChoice.objects.bulk_create(
        BaselineChoice(
            registration=case.registration,
            method=STANDARD,
            valid_from=max(first, day),
            valid_to=None if stop == date.max else stop,
            **by.signature,
        )
        for first, stop, choice in timeline
        if stop > day and METHODS[choice.method].needs is NEEDED_BY[case.kind]
    )
    if choices:
        text = f"The standard CBL applies from {long_date(day)}, because PJM revoked a special approval."
        history_entry(by, case.registration, "baseline", text).save()
    return bool(choices)
