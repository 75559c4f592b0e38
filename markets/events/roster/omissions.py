"""Track registrations that fit an event but are not in it, and ask PJM to decide on them."""

from collections.abc import Collection
from uuid import NAMESPACE_URL, UUID, uuid5

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.models import Organisation, WorkItem
from markets.models import Event, EventOmission
from tariff.baselines.steps import count_of


def leave_out_registrations(by: Actor, event: Event, registrations: Collection[UUID]) -> None:
    """Record that PJM did not call these, so that no later change brings them in or asks again."""
    was_asked, _ = event.omissions.filter(registration__in=among(registrations)).delete()
    EventOmission.objects.bulk_create(
        EventOmission(event=event, registration_id=pk, is_decided=True) for pk in registrations
    )
    if was_asked:
        _update_work_item(by, event)


def store_undecided(
    by: Actor, event: Event, registrations: Collection[UUID], only_ids: Collection[UUID] | None = None
) -> None:
    """Replace the undecided registrations, of all or of `only_ids`, and notify PJM of new ones."""
    stored = event.omissions.filter(is_decided=False)
    if only_ids is not None:
        stored = stored.filter(registration__in=among(only_ids))
    old = set(stored.values_list("registration", flat=True))
    new = set(registrations) - old
    stored.filter(registration__in=among(old.difference(registrations))).delete()
    EventOmission.objects.bulk_create(
        EventOmission(event=event, registration_id=pk, is_decided=False) for pk in new
    )
    _update_work_item(by, event)
    if new:
        text = (
            f"{event}: not dispatched, though in force and fitting it: {count_of(len(new), 'registration')}. "
            "Add those that were called, and leave the others out."
        )
        notify(by.system, {Organisation.pjm().pk: [(text, event.get_absolute_url())]})


def _update_work_item(by: Actor, event: Event) -> None:
    key = uuid5(NAMESPACE_URL, f"omissions:{event.pk}")
    if not event.omissions.filter(is_decided=False).exists():
        WorkItem.objects.filter(subject_id=key).delete()
        return
    WorkItem.objects.get_or_create(
        subject_id=key,
        defaults={
            "organisation": Organisation.pjm(),
            "subject_kind": "event_omission",
            "title": str(event)[:400],
            "url": event.get_absolute_url(),
            "task": "Add or leave out the registrations that fit it and are not dispatched",
            "silence": "They are neither paid nor measured for it.",
            "opened_at": by.now,
        },
    )
