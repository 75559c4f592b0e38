"""A 1,000 kWh site drops to 600 in HE15–16. Raising HE11–13 to 1,200 lifts its CBL by 200."""

from datetime import timedelta

import pytest
from django.db import connection

from compliance.models import Finding, Screening
from compliance.screens.inputs import screen_day
from compliance.screens.jobs import unscreened
from core.models import HistoryEntry, Installation, Job, Notice, WorkItem
from core.refusals import Conflict
from registrations.models import BaselineChoice, Registration
from settlements.models import Settlement
from tariff.hours import days_from, hours_of
from tests.registrations.baselines.helpers import send
from tests.world import EVENT, curtailed

NEXT_DAY = EVENT + timedelta(days=1)


def raised(to=1200):
    return lambda hour: to if hour.day == EVENT and hour.ending in (11, 12, 13) else curtailed(600)(hour)


def drafted(world, kwh=None, locations=None):
    registration = world.registration(locations=locations, first_day="2026-06-01")
    world.move_to(NEXT_DAY)
    for location in registration.locations.all():
        world.readings(location, kwh or raised())
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    return world.dispatch(registration)


def submitted(world, *args, **options):
    case = world.act("csp", "submit", drafted(world, *args, **options))
    world.work()
    world.run_deadlines()
    return case


def correct(world, case, kwh):
    world.readings(case.registration.locations.get(), kwh, first=EVENT)
    world.work()
    world.run_deadlines()


def test_a_draft_is_not_screened_and_a_submitted_one_is_flagged_but_left_alone(world):
    case = drafted(world)
    world.run_deadlines()
    assert not Screening.objects.exists()
    version = world.act("csp", "submit", case).version
    world.run_deadlines()

    finding = Finding.objects.get()
    figures = (finding.screen, finding.cbl_wh, finding.reduction_wh, finding.doubted_wh)
    assert figures == ("raised_window", 1_200_000, 600_000, 200_000)
    assert WorkItem.objects.get(subject_id=finding.pk).organisation == world.organisations["pjm"]
    case.refresh_from_db()
    assert (case.status, case.version) == ("edc_review", version)


def test_screening_twice_changes_nothing_and_an_idle_scheduler_queues_nothing(world):
    submitted(world)
    before = HistoryEntry.objects.count(), Notice.objects.count(), Finding.objects.get().version
    Screening.objects.all().delete()
    world.move_to(NEXT_DAY + timedelta(days=1))
    for _ in range(3):
        world.run_deadlines()
    assert (HistoryEntry.objects.count(), Notice.objects.count(), Finding.objects.get().version) == before
    assert (
        list(Job.objects.filter(kind="screen_settlements").values_list("status", flat=True)) == ["done"] * 2
    )


def test_only_pjm_hears_of_a_finding(world):
    case, finding = submitted(world), Finding.objects.get()
    assert {one.user.username for one in Notice.objects.filter(url=finding.get_absolute_url())} == {"pjm"}
    for who in ("csp", "edc", "lse", "pjm"):
        page = world.browser(who).get(case.get_absolute_url()).text
        assert ("more than the rest of the day suggests" in page) == (who == "pjm")
        assert len(world.api(who).get("/api/v1/findings/").json()["results"]) == (who == "pjm")


def test_pjm_reads_filters_and_exports_findings(world):
    submitted(world)
    pjm, finding = world.browser("pjm"), Finding.objects.get()
    assert "<svg" in pjm.get(finding.get_absolute_url()).text
    assert finding.get_absolute_url() in pjm.get("/screens/?screen=raised_window").text
    assert finding.get_absolute_url() not in pjm.get("/screens/?screen=gaps").text
    assert "200.0 kWh more" in pjm.get("/screens/?export=csv").getvalue().decode()
    [row] = world.api("pjm").get("/api/v1/findings/?status=open").json()["results"]
    assert (row["doubted_kwh"], row["actions"]) == ("200.000", ["dismiss", "disallow"])


def test_an_honest_settlement_is_shown_as_screened(world):
    case = submitted(world, curtailed(600))
    assert "nothing was flagged" in world.browser("pjm").get(case.get_absolute_url()).text


def test_a_dismissal_needs_a_note_and_holds_until_the_doubt_grows_by_half(world):
    case, finding = submitted(world), Finding.objects.get()
    url = f"/api/v1/findings/{finding.pk}/dismiss/"
    assert "comment" in world.api("pjm").post(url, {}).json()
    assert world.api("pjm").post(url, {"comment": "Pre-cooling."}).json()["status"] == "dismissed"
    assert not WorkItem.objects.filter(subject_id=finding.pk).exists()
    correct(world, case, raised(1300))
    assert Finding.objects.values_list("status", "doubted_wh").get() == ("dismissed", 200_000)
    correct(world, case, raised(1301))
    assert Finding.objects.values_list("status", "doubted_wh").get() == ("open", 301_000)


def test_a_revision_updates_the_evidence_or_clears_it(world):
    case = submitted(world)
    world.readings(case.registration.locations.get(), raised(1250), first=EVENT)
    world.work()
    with pytest.raises(Conflict, match="screened again"):
        world.act("pjm", "disallow", Finding.objects.get(), comment="On old evidence.")
    world.run_deadlines()
    assert Finding.objects.values_list("status", "doubted_wh").get() == ("open", 250_000)
    correct(world, case, curtailed(600))
    assert Finding.objects.get().status == "cleared"


def test_a_withdrawal_clears_the_finding_and_resubmitting_reopens_it(world):
    case = submitted(world)
    for act, status in (("withdraw", "cleared"), ("submit", "open")):
        world.act("csp", act, case)
        world.run_deadlines()
        assert Finding.objects.get().status == status


def test_disallowing_on_the_settlements_own_page_closes_the_finding(world):
    world.act("pjm", "disallow", submitted(world), reason="variable_demand")
    world.run_deadlines()
    assert Finding.objects.get().status == "disallowed"


def test_a_finding_stays_open_while_a_review_denies_its_settlement_for_now(world):
    case = submitted(world)
    link = f"/reviews/open/registration/?registration={case.registration_id}"
    assert link in world.browser("pjm").get(Finding.objects.get().get_absolute_url()).text
    world.browser("pjm").post(
        link, {"registration": case.registration_id, "grounds": "Explain the mornings."}
    )
    world.run_deadlines()
    case.refresh_from_db()
    assert (case.status, Finding.objects.get().status) == ("denied", "open")


def test_an_emergency_registrations_settlement_is_not_screened(world):
    case = world.act("csp", "submit", drafted(world))
    assert list(unscreened()) == [case]
    Registration.objects.update(program=Registration.Program.EMERGENCY)
    assert list(unscreened()) == []


def moved_in(hour):
    return 1300 if hour.day == EVENT and hour.ending in (15, 16) else 1000


def test_late_readings_of_the_customers_other_site_lead_to_disallowing_for_moved_load(world):
    case = world.act("edc", "confirm", submitted(world))
    other = world.location(customer=case.registration.locations.get().customer)
    world.run_deadlines()
    world.readings(other, moved_in)
    world.run_deadlines()
    finding = Finding.objects.get(screen="other_site")
    assert (finding.other_location, finding.doubted_wh) == (other, 300_000)

    world.act("pjm", "disallow", finding, comment="Production went to the other plant.")
    case.refresh_from_db()
    assert (case.status, case.approved, HistoryEntry.of(case).last().reason) == (
        "disallowed",
        None,
        "moved_load",
    )
    assert list(Finding.objects.values_list("status", flat=True)) == ["disallowed"] * 2


def test_a_rivals_site_of_the_same_name_and_another_customers_site_are_never_read(world):
    own, rivals, strangers = world.location(), world.location("rival"), world.location()
    rivals.customer.name = own.customer.name
    rivals.customer.save()
    for location in (rivals, strangers):
        world.readings(location, moved_in)
    submitted(world, curtailed(600), [own])
    assert (Screening.objects.count(), Finding.objects.count()) == (1, 0)


def test_a_run_of_submitted_days_is_read_with_its_dispatched_hours(world):
    days = [EVENT - timedelta(days=ago) for ago in (6, 3, 2, 1, 0)]
    registration = world.registration(first_day="2026-06-01")
    world.move_to(NEXT_DAY)
    world.readings(registration.locations.get(), lambda h: 700 if h.day in days and h.ending >= 15 else 1000)
    world.threshold()
    for day in days:
        world.prices(registration.node, day, 100)
        world.act("csp", "submit", world.dispatch(registration, day))
    world.run_deadlines()
    found = Finding.objects.values_list("screen", "settlement__day", "doubted_wh")
    assert list(found) == [("stale_baseline", EVENT, 300_000)]


def test_a_generators_stored_output_is_screened(world):
    location = world.location(generator_kw="500", generator_has_permits=True)
    case = drafted(world, curtailed(600), [location])
    BaselineChoice.objects.create(
        registration=case.registration,
        method="generation",
        valid_from="2026-06-01",
        **world.by("pjm").signature,
    )
    hours = [hour for day in days_from(EVENT - timedelta(days=14), NEXT_DAY) for hour in hours_of(day)]
    send(world, "generator", location, {hour: 400 * (hour.ending in (15, 16)) for hour in hours})
    world.act("csp", "submit", case)
    world.run_deadlines()
    assert Finding.objects.values_list("screen", "doubted_wh").get() == ("generator", 400_000)


def test_a_speck_of_an_aggregation_is_not_reported(world):
    large, small = world.location(), world.location(reduction_kw="20")
    case = drafted(world, curtailed(600), [large, small])
    for share, expected in ((0.1, 0), (0.2, 1)):  # 20 of 1,120 kWh is 1.8%, and 40 of 1,240 is 3.2%.
        world.readings(small, lambda hour, share=share: share * raised()(hour))
        world.work()
        case.refresh_from_db()
        assert len(screen_day(EVENT, [case])) == expected


def test_more_settlements_take_no_more_queries(world):
    def queries():
        cases = list(Settlement.objects.all())
        captured = []
        with connection.execute_wrapper(lambda execute, *query: captured.append(query) or execute(*query)):
            assert len(screen_day(EVENT, cases)) == len(cases)
        return len(captured)

    registrations = [world.registration(first_day="2026-06-01") for _ in range(2)]
    drafted(world)
    for_one = queries()
    for registration in registrations:
        world.readings(registration.locations.get(), raised())
        world.dispatch(registration)
    assert queries() == for_one


def test_a_shadow_screens_nothing(world):
    world.act("csp", "submit", drafted(world))
    Installation.objects.update(shadow_of=world.organisations["csp"])
    world.run_deadlines()
    assert not Screening.objects.exists()
