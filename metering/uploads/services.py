from collections import Counter, defaultdict
from dataclasses import dataclass

from django.db import transaction
from django.db.models import QuerySet

from core.actors import Actor
from core.consequences import Consequences, consequences_of
from core.files.uploads.kinds import JobPlan
from core.files.uploads.services import check_act, check_status, locked, queue_job
from core.inbox.notices import notify
from core.jobs.queues import Queue
from core.jobs.services import Run
from core.models import Role
from core.refusals import Invalid
from metering.models import DayValues, Upload
from metering.series.services import Difference, Periods
from metering.uploads.kinds import kind_of, lane_of, unpublished_rows
from metering.uploads.replay import replay

Kind, Status = Upload.Kind, Upload.Status
Changed = dict[type[DayValues], Periods]
QUICK_HOURS = 100_000
VERBS: dict[str, str] = {Kind.TAKE_BACK: "taken back", Kind.RESTORE: "restored"}


@transaction.atomic
def take_back_upload(by: Actor, upload: Upload, reason: str) -> Upload:
    """Queue the job that gives the upload's hours the values of the remaining uploads, or none.

    PJM may do this to a CSP's upload, in deciding a dispute. Only PJM can then restore it.
    """
    upload = locked(upload)
    if by.role == Role.PJM and upload.organisation.role == Role.CSP:
        by.require(Role.PJM)
        check_status(upload, "take_back")
    else:
        check_act(by, upload, "take_back")
    return _queue(by, upload, Kind.TAKE_BACK, reason)


@transaction.atomic
def restore_upload(by: Actor, upload: Upload, reason: str) -> Upload:
    """Queue the job that gives the upload its old place among the others, so that later ones still win."""
    upload = locked(upload)
    check_act(by, upload, "restore")
    return _queue(by, upload, Kind.RESTORE, reason)


def reversals_of(upload: Upload) -> QuerySet[Upload]:
    """Return each time that it was taken back or restored, oldest first."""
    done = upload.reversals.filter(published_at__isnull=False)
    return done.select_related("user__organisation").order_by("version")


def _new_reversal(by: Actor, upload: Upload, kind: Upload.Kind, reason: str) -> Upload:
    """Add the batch that a reversal's rows belong to."""
    return Upload.objects.create(
        kind=kind,
        stage=Status.IMPORTING,
        reverses=upload,
        version=upload.version,
        reason=reason,
        file_name=upload.file_name,
        organisation_id=upload.organisation_id,
        user=by.user,
        uploaded_at=by.now,
    )


def _queue(by: Actor, upload: Upload, kind: Upload.Kind, reason: str) -> Upload:
    if not reason.strip():
        raise Invalid("Say why.", "reason")
    reversal = _new_reversal(by, upload, kind, reason.strip())
    hours = sum(upload.report.get(count, 0) for count in ("added", "corrected", "unchanged"))
    title = f"{'Take back' if kind == Kind.TAKE_BACK else 'Restore'} {upload}"
    plan = JobPlan(title, Queue.QUICK if hours <= QUICK_HOURS else Queue.LARGE, lane_of(upload))
    upload.begin(kind)
    queue_job(by, upload, reverse_upload, plan, reversal_id=str(reversal.pk))
    return upload


def reverse_upload(run: Run, reversal_id: str) -> str:
    """Write and publish the rows that take an upload back or restore it. This runs as a job."""
    reversal = Upload.objects.get(pk=reversal_id)
    upload = Upload.objects.get(reversals=reversal)
    if reversal.published_at:
        return reversal.message
    with unpublished_rows(run, reversal):
        changed: Changed = defaultdict(dict)
        counts: Counter[str] = Counter()
        run.progress(0.1, "Working out the hours from the uploads that count")
        for difference in replay(upload, counts=reversal.kind == Kind.RESTORE):
            counts += count_hours(difference)
            with transaction.atomic():
                run.require_lease()
                changed[difference.model] |= difference.write(reversal)
        with transaction.atomic():
            run.require_lease()
            kind = kind_of(upload)
            reversal.message = describe_changes(upload, counts + kind.count_reversed_rows(upload))
            kind.reverse_rows(run.by, upload, reversal)
            _publish(run.by, upload, reversal, changed)
            _notify_owner(run.by, upload, reversal)
    return reversal.message


def _publish(by: Actor, upload: Upload, reversal: Upload, changed: Changed) -> None:
    """Make the reversal's rows count, and have what rests on them worked out again."""
    reversal.stage, reversal.published_at = Status.IMPORTED, by.now
    reversal.save(update_fields=["stage", "published_at", "message"])
    is_gone = reversal.kind == Kind.TAKE_BACK
    Upload.objects.filter(pk=upload.pk).update(
        stage=Status.TAKEN_BACK if is_gone else Status.IMPORTED,
        taken_back_at=by.now if is_gone else None,
        taken_back_by=by.organisation if is_gone else None,
        message=f"It was {VERBS[reversal.kind]}. {reversal.message}".strip(),
    )
    what = "A correction" if upload.kind == Kind.CORRECTION else "An upload"
    cause = f"{what} was {VERBS[reversal.kind]}: {reversal.reason.rstrip('.')}"
    for model, periods in changed.items():
        if periods:
            kind_of(upload).announce(by, model, periods, cause)


def _notify_owner(by: Actor, upload: Upload, reversal: Upload) -> None:
    if by.organisation.pk != upload.organisation_id:
        text = f"Your upload {upload} was {VERBS[reversal.kind]} by PJM: {reversal.reason}"
        notify(by.system, {upload.organisation_id: [(text, upload.get_absolute_url())]})


def count_hours(difference: Difference) -> Counter[str]:
    """Count the hours that are `removed`, `corrected` and `added`."""
    return Counter({name: int(getattr(difference, name).sum()) for name in ("removed", "corrected", "added")})


def describe_changes(upload: Upload, counts: Counter[str]) -> str:
    values = upload.report.get("values_are", "hours").capitalize()
    words = {"removed": "left with no value", "corrected": "changed", "added": "filled again"}
    sentences = [f"{values} {text}: {counts[name]:,}." for name, text in words.items() if counts[name]]
    return " ".join(sentences) or "No stored value changes, since other uploads give them all."


@dataclass(frozen=True)
class Reversal:
    """This previews a reversal. `hours` counts those that are `removed`, `corrected` and `added`."""

    hours: Counter[str]
    consequences: Consequences


def preview_reversal(by: Actor, upload: Upload) -> Reversal:
    """Work out what taking the upload back would touch or, if it is taken back, what restoring it would."""
    changed: Changed = defaultdict(dict)
    kind = kind_of(upload)
    hours = kind.count_reversed_rows(upload)
    for difference in replay(upload, counts=upload.taken_back_at is not None):
        hours += count_hours(difference)
        changed[difference.model] |= difference.periods
    outcome = f"{describe_changes(upload, hours)} {kind.effect if hours else ''}".strip()
    scopes = (kind.scope(model, periods) for model, periods in changed.items() if periods)
    scope = next(filter(None, scopes), None)
    return Reversal(hours, consequences_of(by, scope, outcome) if scope else Consequences(outcome, ()))
