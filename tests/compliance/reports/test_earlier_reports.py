"""What ad11603 published, when it counted no CSPs. Each location has 400 kW."""

from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection, models
from django.test import Client
from django.test.utils import isolate_apps

from compliance.models import PublicActivity
from core.reference.services import set_parameter
from tests.csps import CSPS, add_csps

JUNE, JULY = date(2026, 6, 1), date(2026, 7, 1)


@pytest.fixture
def upgrade(world):
    """Stores each month's sites by zone as that release did, and runs the migration's step on them."""
    add_csps(world)
    with isolate_apps("compliance"):

        class Disclosure(models.Model):
            month, tables = models.DateField(), models.JSONField()

            class Meta:
                app_label = "compliance"

    with connection.cursor() as cursor:
        cursor.execute(connection.schema_editor().table_sql(Disclosure)[0])

    def get_model(app, name):
        return Disclosure if name == "Disclosure" else apps.get_model(app, name)

    def run(months):
        for month, by_zone in months.items():
            blocks = [[[zone], dict.fromkeys(own, (1, 1, 400_000)), True] for zone, own in by_zone.items()]
            Disclosure.objects.create(month=month, tables={"economic:registered": blocks})
            for zone, own in by_zone.items():
                where = {"month": month, "program": "economic", "zone": zone, "as_of": world.now}
                PublicActivity.objects.create(**where, watts=400_000 * len(own))
        step = import_module("compliance.migrations.0008_editions").keep_as_editions
        step(SimpleNamespace(get_model=get_model), None)
        assert shown() == {}, "Nothing leaks while the job waits."
        world.work()

    return run


def sites(world, csps, zone="PSEG", first_day=JUNE):
    locations = [(who, world.location(who, zone=zone)) for who in csps]
    for who, location in locations:
        world.registration(who=who, locations=[location], first_day=first_day)
    return [str(location.site_id) for _, location in locations]


def shown():
    rows = Client().get("/api/v1/activity/").json()["results"]
    return {(row["month"][:7], row["zone"]): float(row["mw"]) for row in rows}


@pytest.mark.parametrize("today", ["2026-08-01", "2026-12-01"], ids=["revised", "no longer revised"])
def test_the_figures_that_leaked_go_and_the_safe_ones_come_back(world, upgrade, today):
    set_parameter(world.by("pjm"), "report_revised_months", 3, date(2026, 6, 2))
    safe, of_two = sites(world, CSPS), sites(world, ["csp", "csp", "rival"], "JCPL")
    of_one = sites(world, ["csp"] * 3, first_day=JULY)
    world.move_to(today)
    upgrade({JUNE: {"PSEG": safe, "JCPL": of_two}, JULY: {"PSEG": safe + of_one, "JCPL": of_two}})
    found = shown()
    assert found["2026-06", "PSEG"] == found["2026-07", "PSEG"] == 1.6
    assert {(zone, mw) for (_, zone), mw in found.items()} == {("PSEG", 1.6)}


def test_a_new_figure_is_tested_against_one_that_was_taken_down(world, upgrade):
    of_three = sites(world, CSPS[:3])
    sites(world, CSPS[3:], "JCPL")
    world.move_to("2026-07-01")
    upgrade({JUNE: {"PSEG": of_three}})
    assert shown() == {}  # The pool of the two zones is safe, but not from a reader who kept PSEG's figure.
