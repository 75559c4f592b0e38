"""Define the two Celery tasks, which read the clock and leave the work to plain functions."""

import logging
import sqlite3
import threading
from contextlib import closing

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from core.inbox.notices import send_digests
from core.jobs import services
from core.web.idempotency import forget_clicks
from core.workflow.deadlines import schedule_deadlines

logger = logging.getLogger(__name__)

_ticking = threading.Lock()


@shared_task
def run_job(job_id: str) -> None:
    services.run_job(job_id, timezone.now())


@shared_task
def tick() -> None:
    # Ticks that come during a long one would take up all of a worker's threads.
    """Do the scheduler's regular round: resend lost jobs, apply deadlines, send digests and clean up."""
    if not _ticking.acquire(blocking=False):
        return
    try:
        for chore in (services.sweep, schedule_deadlines, send_digests, forget_clicks):
            try:
                chore(timezone.now())
            except Exception:
                logger.exception("%s failed", chore.__name__)
        _forget_delivered_messages()
    finally:
        _ticking.release()


def _forget_delivered_messages() -> None:
    """Delete delivered messages, which the file transport only hides."""
    if settings.BROKER_FILE:
        with closing(sqlite3.connect(settings.BROKER_FILE, timeout=10)) as broker, broker:
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")
