"""Take a user's acts on a file. Receive and preview outside transactions: they store and read files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from django.core.files import File
from django.db import transaction

from core.actors import Actor
from core.files.storage import require_storage
from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.uploads.jobs import import_file, preview_file
from core.files.uploads.kinds import KINDS, JobPlan, UploadT
from core.jobs.queues import Queue
from core.jobs.services import JobFunction, enqueue, run_job
from core.models import BaseUpload, Job, Role, UploadStatus
from core.refusals import Conflict, Forbidden, Invalid

# The `revision` of the preview that the user saw, or None to act on whichever is current.
Seen = int | str | None


def receive_file(
    by: Actor,
    kind: str,
    file: File,
    options: Mapping[str, Any] | None = None,
    import_now: bool = False,
    at_once: bool = False,
    **columns: Any,
) -> Any:
    """Keep the file, start its preview or, with `import_now`, its import, and return its upload.

    With `at_once` the job runs in this process. `columns` has values for further fields of the kind's model.
    """
    by.require(*KINDS[kind].roles)
    try:
        limits.check_bytes(file.size, limits.FILE_BYTES, "The file")
    except UnreadableFile as error:
        raise Invalid(str(error), "file") from error
    upload = KINDS[kind].model(
        kind=kind,
        stage=UploadStatus.IMPORTING if import_now else UploadStatus.READING,
        organisation=by.organisation,
        user=by.user,
        uploaded_at=by.now,
        options=dict(options or {}),
        **columns,
    )
    upload.attach(file)
    with transaction.atomic():
        unsent = _queue_reading(by, upload, at_once)
    return _after_running(by, upload, unsent)


def preview_upload(by: Actor, upload: UploadT, choices: Mapping[str, str], seen: Seen = None) -> UploadT:
    with transaction.atomic():
        upload = _begin(by, upload, "preview", seen)
        upload.choose(dict(choices))
        unsent = _queue_reading(by, upload)
    return _after_running(by, upload, unsent)


@transaction.atomic
def import_upload(by: Actor, upload: UploadT, seen: Seen = None) -> UploadT:
    upload = _begin(by, upload, "import", seen)
    _queue_reading(by, upload)
    return upload


@transaction.atomic
def discard_upload(by: Actor, upload: UploadT, seen: Seen = None) -> UploadT:
    upload = _begin(by, upload, "discard", seen)
    upload.message, upload.report = "Nothing was stored.", {}
    if not KINDS[upload.kind].keeps_discarded_file:
        require_storage()  # Otherwise the file would stay, although the message below says not.
        storage, name = upload.file.storage, str(upload.file.name)
        upload.message, upload.file = "Nothing was imported, and the file is no longer kept.", ""
        transaction.on_commit(lambda: storage.delete(name), robust=True)
    upload.save()
    return upload


def actions_on(upload: BaseUpload, by: Actor) -> list[str]:
    if upload.organisation_in_charge != by.organisation.pk or not by.may_write_as(*_roles_in_charge(upload)):
        return []
    return [act for act in upload.TRANSITIONS if upload.allows(act)]


def check_act(by: Actor, upload: BaseUpload, act: str) -> None:
    if upload.organisation_in_charge != by.organisation.pk:
        if upload.organisation_in_charge != upload.organisation_id:
            raise Forbidden("PJM took this upload back, so only PJM can restore it.")
        raise Forbidden("Only the organisation that uploaded a file can do this.")
    by.require(*_roles_in_charge(upload))
    check_status(upload, act)


def check_status(upload: BaseUpload, act: str) -> None:
    if not upload.allows(act):
        raise Conflict(upload.OUT_OF_TURN.format(verb=act.replace("_", " "), status=upload.status.label))


def locked(upload: UploadT) -> UploadT:
    """Read the upload again, and hold its row until the transaction ends."""
    return type(upload)._default_manager.select_for_update(no_key=True).get(pk=upload.pk)


def queue_job(by: Actor, upload: BaseUpload, function: JobFunction, plan: JobPlan, **arguments: Any) -> None:
    """Queue the job that moves the upload on from its stage, and save the upload."""
    upload.job = enqueue(
        by,
        function,
        plan.title,
        lane=plan.lane,
        queue=plan.queue,
        url=upload.get_absolute_url(),
        send=not plan.at_once,
        is_private=upload.is_private,
        **arguments,
    )
    upload.save()


def _roles_in_charge(upload: BaseUpload) -> Sequence[str]:
    is_with_owner = upload.organisation_in_charge == upload.organisation_id
    return KINDS[upload.kind].roles if is_with_owner else [Role.PJM]


def _begin(by: Actor, upload: UploadT, act: str, seen: Seen) -> UploadT:
    upload = locked(upload)
    check_act(by, upload, act)
    if seen is not None and seen != upload.revision:
        raise Conflict(upload.READ_AGAIN)
    upload.begin(act)
    return upload


def _queue_reading(by: Actor, upload: BaseUpload, at_once: bool = False) -> Job | None:
    """Queue the preview or the import, and return the job if it is for the caller to run."""
    plan = KINDS[upload.kind].plan(upload)
    if at_once:
        # A long job in the quick queue would pause to leave it, and no worker would take it up.
        plan = replace(plan, queue=Queue.LARGE, at_once=True)
    upload.message = ""
    function = import_file if upload.stage == UploadStatus.IMPORTING else preview_file
    queue_job(by, upload, function, plan, upload_id=str(upload.pk))
    return upload.job if plan.at_once else None


def _after_running(by: Actor, upload: UploadT, unsent: Job | None) -> UploadT:
    if unsent:
        run_job(unsent.pk, by.now)
    return type(upload)._default_manager.get(pk=upload.pk)
