"""Require a second factor, reset a lost one, and record each change."""

from allauth.mfa.models import Authenticator
from django.db import transaction
from django.urls import reverse

from core.accounts import services
from core.actors import Actor
from core.models import Notice, Organisation, Role, User
from core.refusals import Conflict, Forbidden
from core.security.access import end_sessions, has_factor, require_factor
from core.workflow.history import history_entry


@transaction.atomic
def set_requirement(by: Actor, organisation: Organisation, is_required: bool) -> Organisation:
    user = require_manager(by, organisation)
    organisation = Organisation.objects.select_for_update(no_key=True).get(pk=organisation.pk)
    if organisation.requires_second_factor != is_required:
        if is_required and user and user.organisation_id == organisation.pk and not has_factor(user):
            raise Conflict("Set up your own second factor first, on your account page.")
        organisation.requires_second_factor = is_required
        organisation.save(update_fields=["requires_second_factor"])
        record_requirement(by, organisation)
    return organisation


def record_requirement(by: Actor, organisation: Organisation) -> None:
    rule = "required" if organisation.requires_second_factor else "optional"
    history_entry(by, organisation, "require_factor", f"Made the second factor {rule}.").save()


def check_reset(by: Actor, user: User) -> None:
    if require_manager(by, user.organisation) == user:
        raise Forbidden(
            "Somebody else must reset your second factor. You can replace it on your account page."
        )
    if by.user and not services.administers(by.user):
        raise Forbidden("Only an administrator of the organisation, or of PJM, can do this.")


@transaction.atomic
def reset_factor(by: Actor, user: User) -> None:
    """Remove the user's second factor. End their sessions too, since the lost phone may be signed in."""
    check_reset(by, user)
    if not Authenticator.objects.filter(user=user).delete()[0]:
        raise Conflict(f"{user.username} has no second factor.")
    end_sessions(user)
    history_entry(
        by, user.organisation, "reset_factor", f"Reset the second factor of {user.username}."
    ).save()
    text = f"{by.user or 'The operator'} reset your second factor. If you did not ask for that, tell them."
    Notice.objects.create(user=user, at=by.now, text=text, url=reverse("account"))


def require_manager(by: Actor, organisation: Organisation) -> User | None:
    """Refuse all but the organisation's administrators, PJM staff and the operator's command."""
    if by.user:
        is_pjm = by.user.role == Role.PJM and not by.user.is_read_only and organisation.role != Role.PJM
        if not is_pjm and not (services.administers(by.user) and by.organisation == organisation):
            raise Forbidden("Only an administrator of the organisation, or PJM staff, can do this.")
        require_factor(by.user)
    return by.user
