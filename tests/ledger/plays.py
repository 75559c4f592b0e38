"""Seeded plays, each undone at its end, and the report of one that fails."""

import os
from contextlib import contextmanager
from copy import copy, deepcopy

from django.db import transaction

FUZZ = int(os.environ.get("NEGAWATT_FUZZ") or 0)
FIRST_SEED = int(os.environ.get("NEGAWATT_FUZZ_SEED") or 1000)


def seeds(*usual):
    """Give the usual seeds, or `NEGAWATT_FUZZ` times as many, counting from `NEGAWATT_FUZZ_SEED`."""
    return list(range(FIRST_SEED, FIRST_SEED + FUZZ * len(usual)) if FUZZ else usual)


@contextmanager
def play(installed, seed=None):
    """Give a fresh copy of the installed market."""
    market = copy(installed)
    market.world = copy(installed.world)
    vars(market).update(deepcopy({name: one for name, one in vars(installed).items() if name != "world"}))
    market.world.move_to(installed.today)
    try:
        with transaction.atomic():
            yield market
            transaction.set_rollback(True)
    except Exception as failure:
        heading = "The steps were:" if seed is None else f"With seed {seed}, the steps were:"
        if FUZZ and seed is not None:
            failure.add_note(
                f"To repeat it: NEGAWATT_FUZZ=1 NEGAWATT_FUZZ_SEED={seed} pytest tests/ledger -k {seed}"
            )
        failure.add_note("\n  ".join([heading, *market.steps]))
        raise


def hold(market, *properties):
    breaches = [f"{check.__name__}: {breach}" for check in properties for breach in check(market)]
    assert not breaches, "\n".join(breaches)
