"""Run Celery as a child process that cannot outlive its parent."""

import os
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any

NO_PEER_TRAFFIC = "--without-gossip --without-mingle --without-heartbeat"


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
