"""Some sentences of a settlement's history are not for every party, whatever their wording."""

from importlib import import_module
from pathlib import Path

import pytest
from django.apps import apps
from django.db.migrations.state import ProjectState

from core.db.guards import guards_lifted
from core.models import HistoryEntry
from core.workflow.history import history_entry
from settlements.models import Settlement
from tests.access.corrections import add_other_lse
from tests.settlements.billing.months import aggregation

RULED = "Submitted. PJM ruled against an earlier figure"
RULING = ": “Too “high”,\nsee the meter.”"
RECALCULATED = "Revised. This is calculation 2. Meter data changed."
AMOUNT = " Against the last calculation, energy less charges fell by $1,012.60."


@pytest.fixture
def case(world):
    """Make a settlement of two locations, of which the LSE supplies one."""
    add_other_lse(world)
    return aggregation(world, [40, 59], "edc_review", lses=["lse", "other"])[0]


def last_read(world, who, case, count):
    entries = HistoryEntry.as_read_by(Settlement.objects.get(pk=case.pk), world.users[who])
    return [entry.text for entry in entries[-count:]]


def test_a_part_is_withheld_for_its_topic_and_not_for_its_wording(world, case):
    restricted = [[Settlement.AMOUNT_TOPIC, " It is now $5.00.", ""]]
    history_entry(world.by("csp"), case, "revise", "Revised. It is now $5.00.", restricted=restricted).save()
    assert last_read(world, "lse", case, 1) == ["Revised."]
    assert last_read(world, "edc", case, 1) == ["Revised. It is now $5.00."]


def test_what_the_first_release_stored_stays_withheld_after_the_migration(world, case):
    for text in (RULED + RULING, RECALCULATED + AMOUNT):
        history_entry(world.by("csp"), case, "submit", text).save()
    [path] = Path(apps.get_app_config("core").path, "migrations").glob("*_restricted_history.py")
    with guards_lifted():
        import_module(f"core.migrations.{path.stem}").mark_restricted_parts(
            ProjectState.from_apps(apps).apps, None
        )
    assert last_read(world, "lse", case, 2) == [f"{RULED}.", RECALCULATED]
    assert last_read(world, "csp", case, 2) == [RULED + RULING, RECALCULATED + AMOUNT]
