"""Keep Python's garbage collector out of work that makes very many objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_garbage_less_often() -> None:
    """Raise the threshold, since the default of 700 often rescans the lasting objects of a long run."""
    gc.set_threshold(100_000)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """Pause collection for a batch of bounded size, whose objects nearly all live until it ends."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
