"""Release ad11603 kept a request for a retest as a time on the result, and an item in PJM's queue."""

from importlib import import_module
from uuid import uuid4

import pytest
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from compliance.models import CapacityTestRequest
from core.models import WorkItem
from tests.compliance.capacity.performing import commit, happen, plant, rates
from tests.emergencies import declare


def upgrade(world, result):
    """Put the old column back, store a request in it, and run the migration."""
    loader = MigrationLoader(None)
    [key] = (key for key in loader.disk_migrations if key[1].endswith("_retests_asked_for_so_far"))
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE" if connection.vendor == "postgresql" else "SELECT 1")
        cursor.execute("ALTER TABLE compliance_capacityresult ADD retest_requested_at timestamptz")
    apps = loader.project_state(key).apps
    results = apps.get_model("compliance", "CapacityResult").objects
    results.filter(pk=result.pk).update(retest_requested_at=world.now)
    pjm = world.organisations["pjm"]
    WorkItem.objects.create(organisation=pjm, subject_kind="retest", subject_id=uuid4(), opened_at=world.now)
    import_module("{}.migrations.{}".format(*key)).open_cases(apps, None)
    return CapacityTestRequest.objects.get()


@pytest.mark.parametrize("is_answered", [False, True])
def test_a_stored_request_becomes_a_case(world, is_answered):
    commit(world, "1.2"), rates(world)
    good, bad = plant(world), plant(world)
    result = happen(world, {good: 350, bad: 700}, kind="test")
    retest = declare(world, "2026-06-18", kind="test", registrations=[bad]) if is_answered else None

    request = upgrade(world, result)
    assert (request.retest_of, request.event, list(request.registrations.all())) == (result, retest, [bad])
    assert not WorkItem.objects.filter(subject_kind="retest").exists()
    items = WorkItem.objects.filter(subject_id=request.pk).values_list("title", "url")
    assert list(items) == ([] if is_answered else [(str(request), request.get_absolute_url())])
    if not is_answered:
        world.act("pjm", "schedule", request, start="2026-06-18 14:00")
    assert "is scheduled for 14:00–16:00" in world.browser("csp").get(request.get_absolute_url()).text
