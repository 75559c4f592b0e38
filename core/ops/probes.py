"""Try a service that may hang, without keeping the caller waiting for it."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

logger = logging.getLogger(__name__)

PATIENCE_SECONDS = 5


class Probe:
    """A probe runs `trial` in a thread, one at a time in a process, since anybody may ask for health checks.

    An answer is used again until it is `kept_seconds` old.
    """

    def __init__(self, name: str, trial: Callable[[], None], kept_seconds: float = 0) -> None:
        self.name, self.trial, self.kept_seconds = name, trial, kept_seconds
        self._lock = threading.Lock()
        self._answer: Future[bool] | None = None
        self._began = 0.0

    def start(self) -> None:
        with self._lock:
            now = time.monotonic()
            if self._answer is None or (self._answer.done() and now - self._began >= self.kept_seconds):
                self._answer, self._began = Future(), now
                # A daemon, so that `negawatt health` can exit while the trial still hangs.
                threading.Thread(target=self._run, args=[self._answer], daemon=True).start()

    def result(self) -> bool | None:
        """Say whether the trial that was last started passed, or return None if it is overdue."""
        assert self._answer
        try:
            return self._answer.result(max(0, self._began + PATIENCE_SECONDS - time.monotonic()))
        except TimeoutError:
            return None

    def _run(self, answer: Future[bool]) -> None:
        try:
            self.trial()
        except Exception as error:  # Each service has errors of its own.
            logger.warning("The %s check failed: %s", self.name, error)
            answer.set_result(False)
        else:
            answer.set_result(True)
