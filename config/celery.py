"""Define the Celery application, for `celery -A config.celery worker` and `beat`."""

import gc
import logging
import os
from signal import SIGINT, SIGTERM
from signal import signal as handle_signal
from typing import Any

from celery import Celery, signals
from django.urls import reverse

from core.jobs.broker import broker_channel
from core.jobs.garbage import collect_garbage_less_often

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("negawatt")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["core"])
app.set_default()


def declare_queues() -> None:
    """Create the file broker's tables and queues, which the workers would otherwise race to create."""
    with broker_channel() as channel:
        for queue in app.amqp.queues.values():
            queue(channel).declare()


@signals.setup_logging.connect
def keep_our_logging(**signal: Any) -> None:
    """Do nothing, since the mere presence of a receiver makes Celery leave Django's logging alone."""


@signals.celeryd_init.connect
def log_early_warnings(**signal: Any) -> None:
    logging.captureWarnings(True)


@signals.worker_init.connect
def prepare_worker(**signal: Any) -> None:
    """Index the URLs once, before any process forks, and keep all that is loaded out of later collections."""
    reverse("home")
    gc.freeze()
    collect_garbage_less_often()


@signals.worker_ready.connect
def announce_worker(**signal: Any) -> None:
    from core.ops.heartbeats import start_beating

    start_beating("worker", sorted(app.amqp.queues.consume_from))


@signals.beat_init.connect
def announce_scheduler(**signal: Any) -> None:
    from core.ops.heartbeats import start_beating

    start_beating("scheduler")


@signals.beat_init.connect
def stop_scheduler_without_raising(sender: Any, **signal: Any) -> None:
    """Exit cleanly on a signal.

    Celery's own handler raises wherever the scheduler is, which during an import is a crash or a lost stop.
    """

    def stop(*frame: Any) -> None:
        sender.sync()
        os._exit(0)

    for number in (SIGTERM, SIGINT):
        handle_signal(number, stop)
