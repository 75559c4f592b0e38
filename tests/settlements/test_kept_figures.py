"""What is kept for pages that sum many settlements. An hour of the usual dispatch pays $42."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection, transaction

from settlements.audit import audit
from settlements.models import Settlement, SubmissionCount
from tests.core.test_races import at_once
from tests.settlements.test_markets import void


def submitted(world, who="csp"):
    rows = world.api(who).get("/api/v1/suspensions/disallowances/").json()["results"]
    return {row["name"][:5]: row["submitted"] for row in rows}


def figures(case):
    return Settlement.objects.values_list("current_total_cents", "current_hours").get(pk=case.pk)


def test_a_settlement_counts_once_however_often_it_is_submitted(world):
    world.settlement("draft")
    case = world.settlement("edc_review")
    world.act("csp", "submit", world.act("csp", "withdraw", case))
    assert [submitted(world, who) for who in ("csp", "rival", "pjm")] == [
        {"Alpha": 1},
        {"Rival": 0},
        {"Alpha": 1, "Rival": 0},
    ]


def test_a_day_that_is_voided_and_dispatched_again_starts_over(world):
    case = world.settlement("confirmed")
    assert figures(case) == (2 * 4200, 2)
    void(world)
    world.work()
    assert (figures(case), submitted(world)) == ((None, None), {"Alpha": 1})
    world.dispatch(case.registration, hours="15")
    assert (figures(case), submitted(world)) == ((4200, 1), {"Alpha": 0})
    assert audit().differences == []


def test_the_audit_finds_what_is_missing_and_the_migrations_fill_it(world):
    world.settlement("confirmed")
    SubmissionCount.objects.all().delete()
    Settlement.objects.update(**dict.fromkeys(Settlement.FIGURES))
    copy, count = audit().differences
    assert "copy of its figures differs" in copy
    assert "submitted settlements is 0, not 1" in count
    import_module("settlements.migrations.0007_submission_counts").count(apps, None)
    import_module("settlements.migrations.0008_current_figures").copy(apps, None)
    assert audit().differences == []


def test_the_audit_finds_figures_without_a_calculation(world):
    world.settlement("draft")
    void(world)
    world.work()
    Settlement.objects.update(current_total_cents=1)
    [difference] = audit().differences
    assert "it has figures, but no calculation" in difference


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has one writer at a time")
def test_a_submission_does_not_wait_for_anothers_count(committed_world):
    world = committed_world
    world.settlement("edc_review")
    case = world.settlement("draft")
    with transaction.atomic():
        list(SubmissionCount.objects.select_for_update())
        at_once(lambda: world.act("csp", "submit", case))
    assert submitted(world) == {"Alpha": 2}
