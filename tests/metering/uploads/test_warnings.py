"""Values that look like a slip are named in the preview. A page asks, and the API does not."""

from datetime import date

import pytest

from core.files.uploads.services import receive_file
from metering.models import Upload
from tariff.hours import ONE_DAY, hours_of
from tests.confirming import asked_on
from tests.metering.uploads.uploading import (
    DAY,
    file_of,
    finished,
    imported,
    previewed,
    stored_kwh,
    whole_day,
)


@pytest.mark.parametrize(
    ("known", "kwh", "expected"),
    [
        ("plc", 900_000, "HE1 of 2026-05-20 is 900,000 kWh, 900 times its PLC, 1,000 kW"),
        ("plc", 0.9, "the mean hour is 0.9 kWh, a tiny part of its PLC, 1,000 kW"),
        ("plc", 10, None),
        ("plc", 100_000, None),
        ("readings", 900_000, "1,125 times its stored load, 800 kW"),
        ("readings", 0.9, "a tiny part of its stored load, 800 kW"),
        ("readings", 50_000, None),
        ("nothing", 900_000, "2,250 times its reduction, 400 kW"),
        ("nothing", 0.9, "a tiny part of its reduction, 400 kW"),
        ("nothing", 900, None),
    ],
)
def test_readings_a_hundred_times_off_what_is_known_of_the_location_are_named(world, known, kwh, expected):
    location = world.location(**({"plc_kw": 1000, "delivery_year": 2025} if known == "plc" else {}))
    if known == "readings":
        imported(world, whole_day(800, DAY - ONE_DAY), location)
    warnings = previewed(world, whole_day(kwh), location).report["warnings"]
    assert [expected in text for text in warnings] == ([True] if expected else [])


def test_hours_that_have_not_ended_are_named(world):
    # It is 09:00, so HE10 to HE24 have not ended.
    upload = previewed(world, whole_day(900, date(2026, 6, 1)), world.location())
    [warning] = upload.report["warnings"]
    assert warning.startswith("15 hours are in the future, up to HE24 of 2026-06-01")


def prices(dollars, day=DAY, column="total_lmp_rt"):
    hours = zip(hours_of(day), dollars, strict=False)
    rows = [f"{hour.start:%m/%d/%Y %I:%M:%S %p},51301,PSEG,{price}" for hour, price in hours]
    return file_of(f"datetime_beginning_utc,pnode_id,pnode_name,{column}", rows)


def test_prices_outside_the_usual_range_are_named_and_those_on_its_limits_are_not(world):
    assert receive_file(world.by("pjm"), "market", prices([-1000, 10_000])).report["warnings"] == []
    [warning] = receive_file(world.by("pjm"), "market", prices([30, 18_490, -1001])).report["warnings"]
    assert "HE2 of 2026-05-20 is $18,490.00/MWh" in warning
    assert warning.endswith("Hours outside that range: 2.")


def test_tomorrows_day_ahead_prices_are_no_slip_but_its_real_time_prices_are(world):
    files = [prices([30] * 24, date(2026, 6, 2), column) for column in ("total_lmp_da", "total_lmp_rt")]
    assert [receive_file(world.by("pjm"), "market", one).report["warning_count"] for one in files] == [0, 1]


def test_the_page_imports_a_doubtful_file_only_once_its_warning_is_confirmed(world):
    location, browser = world.location(), world.browser("csp")
    upload = previewed(world, whole_day(900_000), location)
    url, press = upload.get_absolute_url(), {"act": "import", "version": upload.version}
    assert "Check that these are not Wh" in browser.get(url).text
    refused = browser.post(url, press)
    assert ("Nothing was imported" in refused.text, finished(world, upload).status) == (True, "ready")
    browser.post(url, press | asked_on(refused))
    assert (finished(world, upload).status, stored_kwh(location)) == ("imported", [900_000] * 24)


def test_the_api_imports_a_doubtful_file_with_its_warning(world):
    location, api = world.location(), world.api("csp")
    body = {"file": whole_day(900_000), "location": location.pk, "import_now": True}
    api.post("/api/v1/meter-uploads/", body, format="multipart")
    upload = finished(world, Upload.objects.get())
    answer = api.get(f"/api/v1/uploads/{upload.pk}/").json()
    assert (answer["status"], len(answer["warnings"])) == ("imported", 1)
    assert answer["message"].endswith("Check 1 warning.")
