"""Keeping Python's collector of cycles out of work that makes very many objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_garbage_less_often() -> None:
    """Migrations, runs and long pages make many lasting objects, which the default of 700 rescans often."""
    gc.set_threshold(100_000)


@contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """For a batch of bounded size. Nearly all that it makes lives until it ends, and is then freed anyway."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
