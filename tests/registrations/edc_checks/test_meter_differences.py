"""An EDC's own meter data beside the CSP's."""

from datetime import date

import pytest
from django.core.files.base import ContentFile

from registrations.edc_checks.meter_data.forms import DirectComparisonUploadForm
from registrations.edc_checks.meter_data.selectors import compared_locations, ranked
from registrations.locations.forms import LocationForm
from registrations.models import ComparedDay
from settlements.audit import audit
from tariff.hours import ONE_DAY, days_from, hours_of
from tests.metering.uploads.test_taking_back import taken_back
from tests.metering.uploads.uploading import hourly, imported
from tests.upgrades import COMPARED_DAYS, upgrade
from tests.world import EVENT, curtailed

BASIS_DAY = date(2026, 6, 10)


def upload(world, accounts, more, who="edc", last=EVENT):
    """The CSP's loads from 1 June on, with `more` kWh by (day, hour ending)."""
    rows = [
        f"{account},{hour.local_start.isoformat()},{curtailed(600)(hour) + more.get((day, hour.ending), 0)}"
        for account in accounts
        for day in days_from(date(2026, 6, 1), last + ONE_DAY)
        for hour in hours_of(day)
    ]
    file = ContentFile("\n".join(["account,timestamp,kwh", *rows]).encode(), "billing.csv")
    sent = DirectComparisonUploadForm.submit(world.by(who), {"file": file, "import_now": True})
    world.work()
    sent.refresh_from_db()
    return sent


@pytest.fixture
def case(world):
    return world.settlement("edc_review")


@pytest.fixture
def location(case):
    return case.registration.locations.get()


def test_differences_are_counted_by_location_and_listed_by_hour(world, location):
    upload(world, [location.account_number], {(EVENT, 16): 212, (BASIS_DAY, 3): -12}, last=EVENT + ONE_DAY)
    api = world.api("edc")

    [row] = api.get("/api/v1/meter-differences/").data["results"]
    assert (row["hours_compared"], row["hours_differing"], row["hours_the_csp_lacks"]) == (11 * 24, 2, 24)
    assert (row["net_kwh"], row["largest_kwh"]) == ("200.000", "212.000")
    hours = api.get(f"/api/v1/meter-differences/{location.pk}/hours/?first_day={EVENT}&last_day={EVENT}")
    assert [(h["hour_ending"], h["csp_kwh"], h["edc_kwh"]) for h in hours.data["results"]] == [
        (16, "600.000", "812.000")
    ]
    assert "11 Jun 2026, HE16" in world.browser("edc").get("/meter-differences/").text


def test_the_settlement_shows_them_to_the_edc_and_pjm_alone_and_no_money_moves(world, case, location):
    sent = upload(world, [location.account_number], {(EVENT, 16): 212, (BASIS_DAY, 3): -12})

    for who, sees in {"edc": True, "pjm": True, "csp": False, "lse": False}.items():
        browser = world.browser(who)
        page = browser.get(case.get_absolute_url()).text
        # The event day and four basis days.
        assert ("2 of 120 hours differ" in page, "812.000" in page) == (sees, sees), who
        assert (browser.get(sent.get_absolute_url()).status_code == 200) == sees, who
    assert [one.total_cents for one in case.calculations.all()] == [84_00]


def test_a_later_file_corrects_the_edcs_readings(world, location):
    upload(world, [location.account_number], {(EVENT, 16): 212})
    upload(world, [location.account_number], {})

    [row] = world.api("edc").get("/api/v1/meter-differences/").data["results"]
    assert (row["hours_differing"], row["largest_at"]) == (0, None)


def test_accounts_that_the_edc_may_not_see_are_left_out_unnamed(world, location):
    unsubmitted = world.location(name="Unannounced plant")
    sent = upload(world, [location.account_number, unsubmitted.account_number], {})

    assert (sent.status, sent.report["left_out_count"]) == ("imported", 1)
    assert "Unannounced" not in str(sent.report)
    assert upload(world, [location.account_number], {}, who="small").status == "unreadable"
    assert world.api("small").get("/api/v1/meter-differences/").data["results"] == []


def test_an_account_that_two_csps_have_gets_one_meter_and_two_comparisons(world, location):
    twin = world.location("rival", account_number=location.account_number)
    world.registration("submitted", "rival", locations=[twin])
    upload(world, [location.account_number], {})

    rows = world.api("edc").get("/api/v1/meter-differences/").data["results"]
    assert sorted(row["hours_compared"] for row in rows) == [0, 11 * 24]


def test_a_period_of_over_a_year_is_refused(world, location):
    query = "meter-differences/?first_day=2020-01-01&last_day=2026-01-01"
    assert "last_day" in world.api("edc").get(f"/api/v1/{query}").data
    assert "366 days" in world.browser("edc").get(f"/{query}").text


def figures(world, first=date(2026, 6, 1), last=EVENT):
    found = ranked(compared_locations(world.by("pjm")), first, last)
    return [(one.compared, one.differing, one.only_edc, one.net_wh, one.largest_wh) for one in found]


def test_the_figures_are_those_of_the_period_and_follow_the_csps_correction(world, location):
    upload(world, [location.account_number], {(EVENT, 16): 212, (BASIS_DAY, 3): -300, (BASIS_DAY, 4): 1})
    assert figures(world) == [(11 * 24, 3, 0, -87_000, -300_000)]
    assert figures(world, first=EVENT) == [(24, 1, 0, 212_000, 212_000)]
    assert figures(world, last=date(2026, 6, 2)) == [(48, 0, 0, 0, None)]

    imported(world, hourly({15: 812}, EVENT), location)  # From 15:00, so HE16.
    assert figures(world) == [(11 * 24, 2, 0, -299_000, -300_000)]
    assert audit().differences == []


def test_a_location_is_compared_when_it_comes_to_a_site_and_no_longer_when_it_leaves(world, location):
    upload(world, [location.account_number], {})
    twin = world.location("rival", account_number=location.account_number)
    agrees, lacks_all = (11 * 24, 0, 0, 0, None), (0, 0, 11 * 24, 0, None)
    assert figures(world) == [lacks_all, agrees]

    for account, expected in (("999", [agrees]), (location.account_number, [lacks_all, agrees])):
        twin = LocationForm.submit(world.by("rival"), {"account_number": account}, twin)
        assert (figures(world), audit().differences) == (expected, [])


def test_the_list_is_ranked_and_can_be_sorted_and_exported(world, location):
    other = world.registration().locations.get()
    world.readings(other, curtailed(600))
    upload(world, [location.account_number], {(EVENT, 16): 212})
    upload(world, [other.account_number], {(EVENT, 1): 1, (EVENT, 2): -1})

    def lines(sort):
        text = world.browser("edc").get(f"/meter-differences/?export=csv&sort={sort}").text
        return text.splitlines()[1:]

    most, largest = lines("")
    assert most.startswith(other.name)
    assert most.endswith('264,2,0,0.000,1.000,"11 Jun 2026, HE1"')
    assert lines("-largest_wh") == lines("location") == [largest, most]


def test_the_audit_finds_comparisons_missing_and_migrating_makes_those_of_the_first_release(world, location):
    upload(world, [location.account_number], {(EVENT, 16): 212})
    ComparedDay.objects.all().delete()
    assert audit().differences == [
        f"{location}: its meter differences are not those of the readings. Compare it with a backup."
    ]

    upgrade(world, COMPARED_DAYS)
    assert (figures(world), audit().differences) == ([(11 * 24, 1, 0, 212_000, 212_000)], [])


def test_an_edcs_file_that_is_taken_back_is_no_longer_compared(world, location):
    sent = upload(world, [location.account_number], {(EVENT, 16): 212})
    assert ComparedDay.objects.count() == 11
    taken_back(world, sent, "edc")
    assert (ComparedDay.objects.count(), audit().differences) == (0, [])
