"""Celery workers of one process each. One says when it is ready, and gives its peak memory as it ends."""

import resource
import subprocess
import sys

from config.serving.background import NO_PEER_TRAFFIC, run_celery, start_child
from core.refusals import Refusal


class Worker:
    """Start it while this process is small: a child's peak memory begins at its parent's."""

    def __init__(self) -> None:
        self._process = start_child(__name__, stdout=subprocess.PIPE, text=True)

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        self._process.stdout.readline()

    def require_alive(self) -> None:
        if self._process.poll() is not None:
            raise Refusal(f"A worker stopped, with status {self._process.returncode}.")

    def stop(self) -> float:
        """Gives its peak resident memory, in MB."""
        return int(self._process.communicate()[0]) / 1e6


def _print_peak_memory() -> None:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(peak, flush=True)


if __name__ == "__main__":
    from celery.signals import worker_ready

    worker_ready.connect(lambda **signal: print("ready", flush=True), weak=False)
    run_celery(f"worker --pool solo {NO_PEER_TRAFFIC} --loglevel error", _print_peak_memory)
