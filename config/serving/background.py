"""Run a Celery worker or the scheduler for `serve`: `python -m config.serving.background NAME`."""

import logging
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from config.serving.children import NO_PEER_TRAFFIC, run_celery, start_child
from core.jobs.queues import Queue

logger = logging.getLogger(__name__)

WORKER = f"worker --pool threads --concurrency 3 {NO_PEER_TRAFFIC}"
CELERY_ARGUMENTS = {
    "worker": f"{WORKER} --queues {Queue.DEADLINES},{Queue.QUICK}",
    "large-run worker": f"{WORKER} --queues {Queue.LARGE}",
    "scheduler": "beat",
}


@contextmanager
def running_in_background() -> Iterator[None]:
    """Run the workers and the scheduler, restart any that dies, and stop them all on leaving."""
    _send_first_tick()
    children = {name: _start(name) for name in CELERY_ARGUMENTS}
    stopping = threading.Event()

    def restart_the_dead() -> None:
        while not stopping.wait(2):
            for name, child in children.items():
                if child.poll() is not None:
                    logger.warning("The %s stopped (%s), and is started again.", name, child.returncode)
                    children[name] = _start(name)

    watcher = threading.Thread(target=restart_the_dead, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stopping.set()
        watcher.join()
        for child in children.values():
            child.terminate()
        for child in children.values():
            # An interrupted job is safe: its lease runs out, and it runs again after the next start.
            with suppress(subprocess.TimeoutExpired):
                child.wait(4)
            child.kill()
            child.wait()


def _send_first_tick() -> None:
    """Catch up on deadlines at once, and create the file broker's tables before the children race to."""
    from config.celery import declare_queues
    from core.tasks import tick

    try:
        tick.apply_async(retry=False)
        declare_queues()
    except Exception as error:
        logger.warning("The broker cannot be reached, so jobs and deadlines wait for it: %s", error)


def _start(name: str) -> subprocess.Popen[bytes]:
    # The child gets its own session, so that Ctrl-C reaches only the parent, which then stops it in order.
    return start_child(__name__, name, start_new_session=True)


if __name__ == "__main__":
    run_celery(f"{CELERY_ARGUMENTS[sys.argv[1]]} --loglevel warning")
