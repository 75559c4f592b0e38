"""Matching accounts, and uploads and readings on pages and in the API."""

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from core.refusals import NotFound
from metering.models import ReadingDay, Upload
from registrations.locations.readings.selectors import readings_of
from tariff.hours import ONE_DAY
from tests.metering.uploads.uploading import (
    DAY,
    accounts,
    answered,
    confirmed,
    finished,
    hourly,
    imported,
    previewed,
    quarter_hours,
    stored_kwh,
    whole_day,
)


def question(upload):
    return upload.report["question"]["option"]


def test_accounts_match_with_their_leading_zeros_and_only_the_uploaders_own(world):
    padded, bare = world.location(account_number="00-123"), world.location(account_number="123")
    rivals = world.location("rival", account_number="777")
    upload = imported(world, accounts({"00123": 1, "123": 2, "777": 3, "888": 4}))
    assert [stored_kwh(one) for one in (padded, bare, rivals)] == [[1] * 24, [2] * 24, []]
    unknown = "None of your locations has this account."
    assert upload.report["left_out"] == [
        {"name": "777", "reason": unknown},
        {"name": "888", "reason": unknown},
    ]


def test_a_rivals_file_for_the_same_site_leaves_our_readings_alone(world):
    ours = world.location(account_number="55")
    theirs = world.location("rival", account_number="55")
    imported(world, accounts({"55": 9}), who="rival")
    assert (stored_kwh(ours), stored_kwh(theirs)) == ([], [9] * 24)
    with pytest.raises(NotFound):
        imported(world, whole_day(1), ours, "rival")


def test_dropped_leading_zeros_are_matched_only_when_the_user_says_so(world):
    location = world.location(account_number="00123")
    asked = previewed(world, accounts({"123": 2}))
    assert question(asked) == "zeros"
    confirmed(world, answered(world, asked, zeros="ignored"))
    assert stored_kwh(location) == [2] * 24


def test_one_number_at_two_edcs_asks_which(world):
    large, small = (world.location(edc=edc, account_number="42") for edc in ("edc", "small"))
    asked = previewed(world, accounts({"42": 6}))
    assert question(asked) == "edc"
    confirmed(world, answered(world, asked, edc=str(small.edc_id)))
    assert (stored_kwh(large), stored_kwh(small)) == ([], [6] * 24)


def test_a_file_that_names_another_account_than_the_chosen_locations_asks_first(world):
    location = world.location(account_number="42")
    asked = imported(world, accounts({"43": 6}), location)
    assert (question(asked), stored_kwh(location)) == ("account", [])
    confirmed(world, answered(world, asked, account="43"))
    assert stored_kwh(location) == [6] * 24


def test_a_file_for_one_location_leaves_its_other_accounts_out(world):
    chosen, other = world.location(account_number="42"), world.location(account_number="43")
    upload = imported(world, accounts({"42": 1, "43": 2}), chosen)
    assert (stored_kwh(chosen), stored_kwh(other), upload.report["left_out_count"]) == ([1] * 24, [], 1)


def test_a_file_with_no_account_asks_for_one_of_the_users_own_locations(world):
    own, rivals = world.location(), world.location("rival")
    api, url = world.api("csp"), f"/api/v1/uploads/{previewed(world, whole_day(1)).pk}/"
    assert api.get(url).json()["report"]["question"]["choices"] == [[str(own.pk), str(own)]]
    assert list(api.post(f"{url}preview/", {"location": str(rivals.pk)}).json()) == ["location"]
    assert api.post(f"{url}preview/", {"location": str(own.pk)}).json()["status"] == "ready"


def test_one_account_written_in_two_ways_is_refused(world):
    world.location(account_number="AB12")
    assert "in two ways" in imported(world, accounts({"AB-12": 1, "AB12": 2})).outcome


def test_the_api_goes_from_a_question_to_readings_and_their_versions(world):
    location, api = world.location(), world.api("csp")
    body = {"file": quarter_hours(100), "location": location.pk}
    asked = api.post("/api/v1/meter-uploads/", body, format="multipart").json()
    url = f"/api/v1/uploads/{asked['id']}/"
    assert (asked["status"], asked["actions"]) == ("question", ["preview", "discard"])
    assert api.post(f"{url}import/").status_code == 409
    assert list(api.post(f"{url}preview/", {"unit": "joules"}).json()) == ["unit"]
    assert api.post(f"{url}preview/", {"unit": "kw"}).json()["report"]["added"] == 24
    assert api.post(f"{url}import/", {"version": asked["version"]}).status_code == 409
    assert api.post(f"{url}import/").json()["status"] == "importing"
    world.work()
    body = {"file": quarter_hours(30), "location": location.pk, "unit": "kwh", "import_now": True}
    api.post("/api/v1/meter-uploads/", body, format="multipart")
    world.work()

    hours = api.get(f"/api/v1/locations/{location.pk}/hours/?first_day={DAY}").json()["results"]
    assert [(hour["hour_ending"], hour["value"]) for hour in hours] == [(n, "120.000") for n in range(1, 25)]
    versions = api.get(f"/api/v1/locations/{location.pk}/versions/?day={DAY}").json()["results"]
    assert [(one["is_current"], one["hours"][0]["value"]) for one in versions] == [
        (False, "100.000"),
        (True, "120.000"),
    ]
    assert b"".join(api.get(f"{url}file/").streaming_content) == quarter_hours(100).read()


def test_a_reviewer_sees_every_version_but_no_file(world):
    location = world.registration().locations.get()
    first = imported(world, whole_day(111), location)
    imported(world, whole_day(222), location)
    url = reverse("location-readings", args=[location.pk])
    page = world.browser("edc").get(url).text
    assert "111.000" in page and "222.000" in page
    assert "readings.csv" not in page and "readings.csv" in world.browser("csp").get(url).text
    versions = world.api("edc").get(f"/api/v1/locations/{location.pk}/versions/?day={DAY}").json()["results"]
    assert [one["upload"] for one in versions] == [None, None]
    assert world.browser("edc").get(reverse("upload-download", args=[first.pk])).status_code == 404


def test_an_edc_sees_no_readings_of_a_location_that_was_never_submitted(world):
    location = world.registration("draft").locations.get()
    imported(world, whole_day(1), location)
    assert world.browser("edc").get(f"/locations/{location.pk}/readings/?export=csv").status_code == 404
    assert world.api("lse").get(f"/api/v1/locations/{location.pk}/hours/").status_code == 404


def test_the_heat_map_marks_days_with_gaps(world):
    location = world.location()
    imported(world, whole_day(10), location)
    imported(world, hourly(dict.fromkeys(range(20), 30), DAY + 2 * ONE_DAY), location)
    page = world.browser("csp").get(location.get_absolute_url()).text
    assert "Thu 21 May 2026: 24 of 24 hours missing" in page
    assert "Fri 22 May 2026: mean 30.00 kWh, 4 of 24 hours missing" in page
    assert "28 hours missing" in page


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_download_of_the_readings_uploads_again_as_the_same_hours(world, kind):
    location, copy = world.location(), world.location()
    imported(world, hourly({hour: hour + 0.125 for hour in range(24)}), location)
    download = world.browser("csp").get(f"/locations/{location.pk}/readings/?export={kind}")
    imported(world, ContentFile(download.content, f"again.{kind}"), copy)
    assert list(readings_of(copy).hours()) == list(readings_of(location).hours())
    assert stored_kwh(copy)[5] == 5.125


def test_the_blank_template_imports_once_it_is_filled_in(world):
    location = world.location(account_number="0042")
    template = world.browser("csp").get(reverse("meter-template")).content
    imported(world, ContentFile(template + f"0042,{DAY},kWh{',7' * 24},\n".encode(), "filled.csv"))
    assert stored_kwh(location) == [7] * 24


def test_import_with_a_choice_that_was_not_applied_shows_its_preview_instead(world):
    upload = previewed(world, whole_day(5), world.location())
    world.browser("csp").post(upload.get_absolute_url(), {"act": "import", "unit": "mwh"})
    upload = finished(world, upload)
    assert (upload.status, upload.report["series"][0]["mean"]) == ("ready", "5000")


def test_markup_in_a_file_stays_text(world):
    world.location(account_number="1")
    file = accounts({"1": 1, "<i>7": 2})
    file.name = "<b>.csv"
    page = world.browser("csp").get(previewed(world, file).get_absolute_url()).text
    assert "&lt;i&gt;7" in page and "<i>7" not in page and "<b>.csv" not in page


def test_neither_pjm_nor_a_read_only_colleague_can_import_a_csps_file(world):
    upload = previewed(world, whole_day(5), world.location())
    world.users["csp"].is_read_only = True
    world.users["csp"].save()
    for who in ("pjm", "csp"):
        assert world.browser(who).get(upload.get_absolute_url()).status_code == 200
        assert world.browser(who).post(upload.get_absolute_url(), {"act": "import"}).status_code == 403
    assert finished(world, upload).status == "ready"


def test_discarding_deletes_the_file(world, django_capture_on_commit_callbacks):
    upload, browser = previewed(world, whole_day(5), world.location()), world.browser("csp")
    with django_capture_on_commit_callbacks(execute=True):
        browser.post(upload.get_absolute_url(), {"act": "discard"})
    assert not upload.file.storage.exists(upload.file.name)
    assert (Upload.objects.get().status, ReadingDay.objects.count()) == ("discarded", 0)
    assert browser.get(upload.get_absolute_url()).status_code == 200
    assert browser.get(reverse("upload-download", args=[upload.pk])).status_code == 404
