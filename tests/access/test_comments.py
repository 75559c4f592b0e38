"""What people write about an aggregation can concern any of its customers, and so can its name."""

import pytest

from core.models import Notice
from markets.models import Dispatch
from markets.offers.dispatches.forms import VoidDispatchForm
from registrations.models import Registration
from tests.access.corrections import DENIAL, add_other_lse, others, reopened, resubmit
from tests.access.test_corrections import everything_sent, leaks
from tests.access.test_subtraction import falling_to, two_members
from tests.registrations.changes.test_changes import ask
from tests.registrations.enrollment.capacity import told
from tests.settlements.billing.months import aggregation
from tests.shadows import become_shadow

LISTS = ["home", "notice-list", "registration-list", "api-registrations-list", "api-settlements-list"]
DATA = {"reason": "meter_data"}


@pytest.fixture
def world(world):
    add_other_lse(world)
    return world


def reads(world, who, *records):
    return " ".join(everything_sent(world, who, *records, lists=LISTS).values())


def test_only_the_lse_that_objected_reads_the_answers(world):
    case, stores = aggregation(world, [40, 59], "edc_review", lses=["lse", "other"])
    world.act("other", "deny", case, **DATA, comment="Secret objection")
    world.act("csp", "dispute", case, **DATA, comment="Secret answer")
    world.act("pjm", "uphold", case, comment="Secret “quoted”\nSecret ruling")
    world.readings(stores[1], falling_to(63))
    world.work()
    world.act("csp", "submit", case)

    stranger = reads(world, "lse", case)
    assert "Secret" not in stranger
    assert "Submitted. PJM ruled against an earlier figure." in stranger
    assert "Objection upheld by PJM. The comment is not shown" in stranger
    for who in ("other", "edc", "csp"):
        page = world.browser(who).get(case.get_absolute_url()).text
        assert all(f"Secret {word}" in page for word in ("objection", "answer", "ruling"))
        assert "Secret ruling" in told(world, who)

    world.act("edc", "deny", case, **DATA, comment="Later denial")
    readers = [who for who in ("lse", "other", "csp") if "Later denial" in reads(world, who, case)]
    assert readers == ["csp"]


def test_an_lse_that_supplies_every_site_reads_every_comment(world):
    case, _ = aggregation(world, [40, 59], "edc_review")
    world.act("edc", "deny", case, **DATA, comment="On the day")
    world.act("edc", "deny", case.registration, reason="incorrect_data", comment="On the terms")
    for record, comment in ((case, "On the day"), (case.registration, "On the terms")):
        assert comment in world.browser("lse").get(record.get_absolute_url()).text
        assert comment in told(world, "lse")


def test_a_comment_on_a_site_that_was_dropped_stays_from_the_lse_that_is_left(world):
    kept = world.location()
    case = reopened(world, [kept, others(world, reduction_kw=60)], **DENIAL)
    resubmit(world, case, locations=[kept])
    assert "Secret" not in reads(world, "lse", case)
    assert "Secret denial" in reads(world, "edc", case)


def test_the_writer_is_told_who_reads_the_comment(world):
    case, _ = aggregation(world, [40, 59], "edc_review", lses=["lse", "other"])
    page = world.browser("edc").get(f"{case.get_absolute_url()}act/deny/")
    assert "reads only the answers to its own objection" in page.text


def void(world, registration):
    dispatch = Dispatch.objects.get(registration=registration)
    return VoidDispatchForm.submit(world.by("pjm"), {"comment": "Secret reason"}, dispatch)


def test_a_comment_on_an_aggregations_dispatch_is_for_those_who_see_all_of_it(world):
    case, _ = aggregation(world, [40, 59], lses=["lse", "other"])
    dispatch = void(world, case.registration)
    assert [who for who in ("lse", "edc", "csp") if "Secret" in reads(world, who, dispatch)] == ["edc", "csp"]


def test_a_comment_on_a_portfolios_dispatch_is_not_for_a_members_reviewers(world):
    case, _ = two_members(world, 550, 500, "edc", "other")
    dispatch = void(world, case.registration)
    assert [who for who in ("lse", "edc", "csp") if "Secret" in reads(world, who, dispatch)] == ["csp"]


def join(world, case, location):
    change = world.act("pjm", "qualify", ask(world, case, "2026-06-05", add_locations=[location]))
    world.act("edc", "approve", change)
    return Registration.objects.get(pk=case.pk)


def test_a_sites_name_leaves_its_registration_when_another_suppliers_site_joins(world):
    case = world.registration(locations=[others(world, name="Secret works")])
    case = join(world, case, world.location(reduction_kw=60))
    assert case.name == f"Aggregation of 2 locations in PSEG, {case.reference}"
    assert leaks(everything_sent(world, "lse", case, lists=LISTS), "Secret") == []
    assert f"Secret works is now called “{case.name}”" in told(world, "csp")
    assert "Nothing has happened since" in world.browser("lse").get(case.get_absolute_url()).text


def test_a_sites_name_stays_until_the_other_site_has_another_supplier(world):
    case = world.registration(locations=[world.location(name="Secret works")])
    case = join(world, case, second := world.location(reduction_kw=60))
    assert case.name == "Secret works"

    change = ask(world, case, "2026-07-01", location=second, lse=world.organisations["other"])
    world.act("edc", "approve", change)
    assert Notice.visible_to(world.users["other"]).exists()
    assert leaks(everything_sent(world, "other", case, second, lists=LISTS), "Secret") == []


def test_a_shadow_keeps_the_name_by_which_pjm_knows_a_registration(world):
    case = world.registration(locations=[others(world, name="The works")])
    joining = world.location(reduction_kw=60)
    become_shadow(world)
    change = ask(world, case, "2026-06-05", add_locations=[joining])
    world.act("csp", "approve", world.act("csp", "qualify", change))
    case.refresh_from_db()
    assert (case.name, case.locations.count()) == ("The works", 2)
