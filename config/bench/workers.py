"""Celery workers of one process each. One says when it is ready, and gives its peak memory as it ends."""

import os
import resource
import subprocess
import sys
import threading
import warnings

from core.refusals import Refusal

ARGUMENTS = (
    "--quiet worker --pool solo --without-gossip --without-mingle --without-heartbeat --loglevel error"
)


class Worker:
    """Start it while this process is small: a child's peak memory begins at its parent's."""

    def __init__(self) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        self._process.stdout.readline()

    def require_alive(self) -> None:
        if self._process.poll() is not None:
            raise Refusal(f"A worker stopped, with status {self._process.returncode}.")

    def stop(self) -> float:
        """Gives its peak resident memory, in MB."""
        return int(self._process.communicate()[0]) / 1e6


def _end_with_parent() -> None:
    """The pipe closes however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    try:
        print(peak, flush=True)
    finally:
        os._exit(0)


if __name__ == "__main__":
    from celery.exceptions import SecurityWarning
    from celery.signals import worker_ready

    from config.celery import app

    threading.Thread(target=_end_with_parent, daemon=True).start()
    warnings.filterwarnings("ignore", category=SecurityWarning)  # About root, which the parent chose.
    worker_ready.connect(lambda **signal: print("ready", flush=True), weak=False)
    app.conf.worker_redirect_stdouts = False
    app.start(ARGUMENTS.split())
