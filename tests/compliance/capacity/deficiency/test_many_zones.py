"""A CSP's month is charged and divided in as many queries for six zones as for one."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compliance.capacity.commitments.payments import pay_ended_months
from compliance.capacity.deficiency.services import StaleMonths, charge_stale_months
from compliance.capacity.terms.services import set_accreditation
from compliance.models import Deficiency, LocationEarning
from core.models import Job
from tests.compliance.capacity.accredited import accredit
from tests.compliance.capacity.deficiency.test_deficiency import JUNE, deficiency
from tests.compliance.capacity.performing import clear, pass_time, plant

OTHER_ZONES = ["BGE", "PPL", "PECO", "DPL", "JCPL"]


def queries(action):
    with CaptureQueriesContext(connection) as made:
        action()
    return [query["sql"] for query in made]


@pytest.fixture
def june(world):
    accredit(world), clear(world, "0.69"), plant(world)
    pass_time(world, date(2026, 6, 30))


def test_more_zones_take_no_more_queries_to_follow_an_accreditation(world, june):
    """At 92% PSEG's 0.138 MW costs $16.56 a day, and each empty zone's 1 MW costs $120."""

    def follow(*shares):
        counts = []
        for millionths in shares:
            asked = queries(lambda share=millionths: set_accreditation(world.by("pjm"), 2026, share))
            counts.append(len(asked) + len(queries(world.work)))
        return counts[-1]

    one_zone = follow(500_000, 920_000)
    for zone in OTHER_ZONES:
        clear(world, 1, zone=zone)
    world.work()
    assert follow(500_000, 920_000) == one_zone
    assert deficiency(world) == 30 * (1656 + 5 * 12_000)
    parts = LocationEarning.objects.exclude(deficiency_cents=0).values_list("zone__code", "deficiency_cents")
    assert dict(parts) == {"PSEG": -30 * 1656} | dict.fromkeys(OTHER_ZONES, -30 * 12_000)


def test_more_zones_take_no_more_queries_to_end_a_month_for_its_closing(world, june):
    def end_month(on):
        world.move_to(on)
        made = queries(lambda: (pay_ended_months(world.by("pjm")), charge_stale_months(world.by("pjm"))))
        world.work()
        return len(made)

    one_zone = end_month("2026-08-01")
    for zone in OTHER_ZONES:
        clear(world, 1, zone=zone)
    world.work()
    assert end_month("2026-09-01") == one_zone
    assert deficiency(world) == JUNE + 62 * 3312 + 92 * 5 * 12_000


def test_many_months_are_divided_by_one_job_after_they_are_charged(committed_world):
    clear(world := committed_world, 1)
    world.move_to("2026-10-01")
    pay_ended_months(world.by("pjm"))
    Job.objects.all().delete()
    charge_stale_months(world.by("pjm"))
    assert Deficiency.objects.count() == 4
    assert list(Job.objects.values_list("kind", flat=True)) == ["divide_capacity_earnings"]


def test_a_change_while_the_job_runs_has_the_terms_read_once_more_and_not_for_each_month(world, june):
    world.move_to("2026-10-01")
    pay_ended_months(world.by("pjm"))
    stale = StaleMonths()
    set_accreditation(world.by("pjm"), 2026, 920_000)
    made = queries(lambda: [stale.charge(world.by("pjm"), month) for month in stale.months])
    assert sum('FROM "compliance_accreditation"' in sql for sql in made) == 1
    later = Deficiency.objects.filter(month__gt="2026-06-01").order_by("month")
    assert [month.cents for month in later] == [31 * 1656, 31 * 1656, 30 * 1656]
