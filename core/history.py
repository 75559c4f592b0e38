"""Writing history."""

from core.actors import Actor
from core.instances import make
from core.models import HistoryEntry, Public


def history_entry(by: Actor, subject: Public, act: str, text: str, **details: str) -> HistoryEntry:
    """Not yet saved, so that many can be written at once."""
    return make(
        HistoryEntry,
        subject_kind=str(subject._meta.model_name),
        subject_id=subject.pk,
        at=by.now,
        user_id=by.user.pk if by.user else None,
        organisation_id=by.user.organisation_id if by.user else None,
        stands_for=by.stands_for,
        act=act,
        text=text,
        **details,
    )
