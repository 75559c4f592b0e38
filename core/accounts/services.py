import logging
from datetime import timedelta
from typing import cast

from django.contrib.auth.hashers import make_password
from django.core.mail import send_mail
from django.db import IntegrityError, transaction
from django.template.loader import render_to_string

from core.actors import Actor
from core.inbox.notices import one_line
from core.models import Invitation, Organisation, User
from core.refusals import Conflict, Forbidden, Invalid, NotFound
from core.security.access import close_invitations, end_access, require_factor
from core.workflow.history import history_entry

logger = logging.getLogger(__name__)

DEAD_LINK = "This invitation has expired, was revoked or has been used. Ask your administrator for a new one."
NAME_TAKEN = "Somebody already has this user name."


def administers(user: User | None) -> bool:
    return user is not None and user.is_active and user.is_administrator


def require_administrator(by: Actor, of: User | Invitation | None = None) -> None:
    if not administers(by.user) or (of and of.organisation_id != by.organisation.pk):
        raise Forbidden("Only an administrator of the organisation can do this.")


def describe_access(holder: User | Invitation) -> str:
    return "read-only" if holder.is_read_only else "administrator" if holder.is_administrator else "member"


def _lock_organisation(by: Actor, of: User | Invitation | None = None) -> User:
    """Allow one change at a time, so that two administrators cannot remove each other."""
    require_administrator(by, of)
    Organisation.objects.select_for_update(no_key=True).get(pk=by.organisation.pk)
    administrator = User.objects.get(pk=cast(User, by.user).pk)
    require_administrator(Actor(administrator, by.now))
    # Otherwise a token from before the requirement could invite an account that gets round it.
    require_factor(administrator)
    return administrator


def _record(by: Actor, act: str, text: str) -> None:
    history_entry(by, by.organisation, act, text).save()


def invite_user(by: Actor, email: str, is_read_only: bool, is_administrator: bool) -> Invitation:
    """Invite an address, replacing its open invitation. Call this outside a transaction: it sends mail."""
    with transaction.atomic():
        administrator = _lock_organisation(by)
        if by.organisation.users.filter(email__iexact=email, is_active=True).exists():
            raise Invalid("One of your users already has this address.", "email")
        Invitation.visible_to(by.user).filter(email__iexact=email, closed_at=None).update(closed_at=by.now)
        expires_at = by.now + timedelta(days=by.parameters.whole("invitation_days"))
        invitation = Invitation.objects.create(
            organisation=by.organisation,
            email=email,
            is_read_only=is_read_only,
            is_administrator=is_administrator,
            invited_by=administrator,
            created_at=by.now,
            expires_at=min(expires_at, by.token.expires) if by.token else expires_at,
        )
        means = f" with the API token {by.token}" if by.token else ""
        _record(by, "invite", f"Invited {email} ({describe_access(invitation)}){means}.")
    names = {"sender": one_line(str(administrator)), "organisation": one_line(str(by.organisation))}
    body = render_to_string("core/invitation.txt", {"invitation": invitation} | names)
    try:
        send_mail("[Negawatt] You are invited", body, None, [email])
    except (OSError, ValueError) as error:
        logger.warning("Could not email an invitation to %s: %s", email, error)
    else:
        invitation.emailed_at = by.now
        invitation.save(update_fields=["emailed_at"])
    return invitation


@transaction.atomic
def revoke_invitation(by: Actor, invitation: Invitation) -> None:
    _lock_organisation(by, invitation)
    if not Invitation.objects.filter(pk=invitation.pk, closed_at=None).update(closed_at=by.now):
        raise Conflict("This invitation has already been accepted or revoked.")
    _record(by, "revoke", f"Revoked the invitation of {invitation.email}.")


@transaction.atomic
def accept_invitation(by: Actor, invitation: Invitation, username: str, name: str, password: str) -> User:
    unused = Invitation.objects.filter(pk=invitation.pk, closed_at=None, expires_at__gt=by.now)
    if not unused.update(closed_at=by.now):
        raise NotFound(DEAD_LINK)
    try:
        user = User.objects.create_user(
            username,
            invitation.email,
            password,
            name=name,
            organisation=invitation.organisation,
            is_read_only=invitation.is_read_only,
            is_administrator=invitation.is_administrator,
        )
    except IntegrityError:
        raise Invalid(NAME_TAKEN, "username") from None
    Invitation.objects.filter(pk=invitation.pk).update(accepted_by=user)
    _record(Actor(user, by.now), "join", f"Joined as {user.username} ({describe_access(user)}).")
    return user


@transaction.atomic
def set_access(by: Actor, user: User, is_read_only: bool, is_administrator: bool) -> User:
    user = _reload_active(by, user)
    if (user.is_read_only, user.is_administrator) != (is_read_only, is_administrator):
        if not is_administrator:
            _give_up_administration(by, user)
        before = describe_access(user)
        user.is_read_only, user.is_administrator = is_read_only, is_administrator
        user.save(update_fields=["is_read_only", "is_administrator"])
        text = f"Changed the access of {user.username} from {before} to {describe_access(user)}."
        _record(by, "set_access", text)
    return user


@transaction.atomic
def remove_user(by: Actor, user: User) -> None:
    """Deactivate a user and end their access. The row stays, because history names it."""
    user = _reload_active(by, user)
    _give_up_administration(by, user)
    User.objects.filter(pk=user.pk).update(
        is_active=False, is_administrator=False, password=make_password(None)
    )
    end_access(user)
    _record(by, "remove", f"Removed {user.username}.")


def _reload_active(by: Actor, user: User) -> User:
    _lock_organisation(by, user)
    found = User.objects.filter(pk=user.pk, is_active=True).first()
    if found is None:
        raise Conflict("This user has been removed. Invite them again to give them a new account.")
    return found


def _give_up_administration(by: Actor, user: User) -> None:
    require_another_administrator(user)
    close_invitations(user, by.now)


def require_another_administrator(user: User) -> None:
    """Refuse if the user is stored as their organisation's only one. Call it in the change's transaction."""
    organisation = Organisation.objects.select_for_update(no_key=True).get(pk=user.organisation_id)
    administrators = organisation.users.filter(is_active=True, is_administrator=True)
    if list(administrators.values_list("pk", flat=True)) == [user.pk]:
        raise Conflict(
            f"This is the last administrator of {organisation}. Make somebody else an administrator first."
        )
