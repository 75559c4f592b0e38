from typing import Any

from django.utils import timezone

from core.inbox.notices import send_digests
from core.jobs.services import run_queued_jobs
from core.ops.commands import DatabaseCommand
from core.workflow.deadlines import run_deadlines


class Command(DatabaseCommand):
    help = "Apply every deadline that has passed, as the scheduler does."

    def handle(self, *args: Any, **options: Any) -> None:
        applied = run_deadlines(timezone.now())
        # There may be no worker, and a lapse can leave a settlement to calculate.
        run_queued_jobs(timezone.now())
        send_digests(timezone.now())
        self.stdout.write(f"Applied {applied} passed deadline{'' if applied == 1 else 's'}.")
