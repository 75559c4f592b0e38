"""Record in the database that a worker or scheduler is alive, so that every machine can tell."""

import os
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.db import Error, connection
from django.utils import timezone

from core.models import Heartbeat

# After this long without a beat, a process counts as stopped.
SILENCE = timedelta(seconds=3 * settings.TICK_SECONDS)


def start_beating(kind: str, queues: Sequence[str] = ()) -> None:
    name = f"{socket.gethostname()}:{os.getpid()}:{kind}"

    def beat() -> None:
        while True:
            with suppress(Error):
                now = timezone.now()
                Heartbeat(name=name, kind=kind, queues=list(queues), at=now).save()
                Heartbeat.objects.filter(at__lt=now - SILENCE).delete()
            # A worker forks, and its children must not inherit this connection.
            connection.close()
            time.sleep(settings.TICK_SECONDS)

    threading.Thread(target=beat, daemon=True).start()
