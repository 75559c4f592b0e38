"""Run a Celery worker or the scheduler for `serve`: `python -m config.serving.background NAME`."""

import logging
import os
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from core.jobs.queues import Queue

NO_PEER_TRAFFIC = "--without-gossip --without-mingle --without-heartbeat"

logger = logging.getLogger(__name__)


def start_child(module: str, *arguments: str, **options: Any) -> subprocess.Popen[Any]:
    """Start a module, whose main block calls `run_celery`, as a child process."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, **options)


def run_celery(arguments: str, last_act: Callable[[], object] = lambda: None) -> None:
    from celery.exceptions import SecurityWarning

    from config.celery import app

    threading.Thread(target=_exit_with_parent, args=[last_act], daemon=True).start()
    warnings.filterwarnings("ignore", category=SecurityWarning)  # About root, which the parent chose.
    app.conf.worker_redirect_stdouts = False  # Console emails go out as they are.
    app.start(["--quiet", *arguments.split()])


def _exit_with_parent(last_act: Callable[[], object]) -> None:
    """Exit when the parent's pipe closes, which it does even if the parent is killed."""
    os.read(sys.stdin.fileno(), 1)
    try:
        last_act()
    finally:
        os._exit(0)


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
