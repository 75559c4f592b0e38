"""Import records without a worker, and say when a large import is under way."""

from typing import Any

from django.core.files.base import ContentFile

from core.actors import Actor
from core.files.imports.kinds import lane_of
from core.files.uploads.services import receive_file
from core.jobs.queues import Queue
from core.models import Job, Organisation, RecordFile
from core.refusals import Invalid


def import_at_once(by: Actor, kind: str, content: bytes | str, **options: Any) -> RecordFile:
    """Import the content in this process, and raise `Invalid` unless every row was stored."""
    file = ContentFile(content.encode() if isinstance(content, str) else content, f"{kind}.csv")
    kept = receive_file(by, kind, file, options, import_now=True, at_once=True)
    if kept.status != RecordFile.Status.IMPORTED:
        errors = [f"Row {e['row']}, {e['column']}: {e['message']}" for e in kept.report.get("errors", [])]
        raise Invalid(" ".join([kept.outcome, *errors[:5]]))
    return kept


def large_import_of(organisation: Organisation) -> str:
    """Name the large file that is being checked or stored for an organisation, if there is one."""
    running = Job.objects.filter(lane=lane_of(organisation.pk), status=Job.Status.RUNNING, queue=Queue.LARGE)
    title = running.values_list("title", flat=True).first()
    return f"Your records are in use until “{title}” is done" if title else ""
