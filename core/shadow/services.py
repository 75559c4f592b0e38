"""Make an installation a lone CSP's shadow of PJM, and add the utilities that it deals with."""

from collections.abc import Iterable

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import transaction

from core.actors import Actor
from core.models import HistoryEntry, Installation, Organisation, Role, StoredFile, User, WorkItem, Zone
from core.refusals import Conflict, Forbidden, Invalid
from core.workflow import WORKFLOWS


def obstacle_to_shadow(csp: Organisation) -> str | None:
    """Say why this cannot become a shadow, whose staff see everything: nothing may be anybody else's."""
    advice = "A shadow's staff see everything, so start one in an empty installation."
    if Organisation.objects.filter(role=Role.CSP).exclude(pk=csp.pk).exists():
        return f"This installation has another CSP. {advice}"
    if User.objects.filter(organisation__role__in=[Role.EDC, Role.LSE]).exists():
        return f"This installation has users of an EDC or LSE. {advice}"
    owned = [model for model in apps.get_models() if issubclass(model, StoredFile | HistoryEntry)]
    for model in owned:
        if model._default_manager.filter(organisation__isnull=False).exclude(organisation=csp).exists():
            return f"This installation holds another organisation's files or decisions. {advice}"
    return None


@transaction.atomic
def become_shadow(csp: Organisation) -> None:
    """Make this the CSP's shadow for good. A way back would let recorded decisions pass for real ones."""
    if Installation.objects.select_for_update().get().shadow_of_id == csp.pk:
        return
    if why := obstacle_to_shadow(csp):
        raise Conflict(why)
    Installation.objects.update(shadow_of=csp)
    for workflow in WORKFLOWS.values():
        workflow.model._default_manager.update(due=None)
    WorkItem.objects.exclude(subject_kind__in=list(WORKFLOWS)).delete()
    WorkItem.objects.update(due=None, silence="")


@transaction.atomic
def start_shadow(csp_name: str, username: str, email: str, password: str | None) -> User:
    """Add whichever of the CSP and its user is new, and become its shadow. A user keeps their password."""
    csp = Organisation.objects.filter(role=Role.CSP, name__iexact=csp_name).first()
    csp = csp or Organisation(role=Role.CSP, name=csp_name)
    if why := obstacle_to_shadow(csp):
        raise Conflict(why)
    _save(csp)
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        user = User(username=username, email=email, organisation=csp)
        user.set_password(password)
    elif user.organisation_id != csp.pk:
        raise Conflict(f"{user.username} is a user of {user.organisation}. Choose another name.")
    user.is_administrator, user.is_read_only = True, False
    _save(user)
    become_shadow(csp)
    return User.objects.get(pk=user.pk)


def require_shadow(by: Actor) -> None:
    if not (by.user and by.user.access.compares_with_pjm):
        raise Forbidden("This is for a CSP that runs Negawatt alone, as a shadow of PJM's settlements.")


@transaction.atomic
def add_utility(
    by: Actor, role: str, name: str, distributed_mwh: int | None = None, zones: Iterable[Zone] = ()
) -> Organisation:
    require_shadow(by)
    by.require(Role.PJM)
    if Organisation.objects.filter(role=role, name__iexact=name).exists():
        raise Invalid(f"There is already an {Role(role).label} of that name.", "name")
    if role == Role.EDC and distributed_mwh is None:
        raise Invalid("An EDC needs this figure. A rough one will do.", "distributed_mwh")
    utility = Organisation.objects.create(role=role, name=name, distributed_mwh=distributed_mwh)
    utility.zones.set(zones)
    return utility


def _save(row: Organisation | User) -> None:
    try:
        row.full_clean()
    except ValidationError as error:
        kind = row._meta.verbose_name
        faults = (f"The {kind}'s {name}: {' '.join(texts)}" for name, texts in error.message_dict.items())
        raise Invalid(" ".join(faults)) from error
    row.save()
