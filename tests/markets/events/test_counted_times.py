"""Annual's window is 10:00–22:00 in summer, and all hours from 2027/28. A test must measure something."""

from datetime import date

import pytest
from django.urls import reverse

from core.models import Notice
from core.refusals import Invalid
from markets.events import services
from markets.models import Event
from tests.compliance.capacity.performing import keep_hourly_rules
from tests.emergencies import declare, emergency_registration

pytestmark = pytest.mark.django_db
YEARS = {2026: date(2026, 6, 11), 2027: date(2027, 6, 10)}


def registered(world, year):
    return emergency_registration(world, delivery_year=year, first_day=f"{year}-06-01")


def record(world, start, end, notified="12:00", route=""):
    world.move_to("2026-06-12")
    times = {"notified_at": notified, "start": start, "end": end}
    body = {"kind": "test", "zones": ["PSEG"]} | {name: f"2026-06-11 {at}" for name, at in times.items()}
    return world.api("pjm").post(f"/api/v1/events/{route}", body)


@pytest.mark.parametrize("most_in_a_request", [2000, 0])
@pytest.mark.parametrize(
    ("times", "why"),
    [
        (("22:00", "23:30"), "outside the availability window (Annual: 10:00–22:00 in summer"),
        (("21:35", "23:00"), "at least 6 whole five-minute intervals"),
        (("14:35", "15:25"), "at least 6 whole five-minute intervals"),
        (("14:01", "15:00", "14:01"), "it lasts 14:31–15:00"),
    ],
)
def test_a_test_in_which_nothing_counts_is_refused(world, monkeypatch, most_in_a_request, times, why):
    monkeypatch.setattr(services, "MOST_DISPATCHED_IN_A_REQUEST", most_in_a_request)
    registered(world, 2026)
    for route in ("suggest/", ""):
        response = record(world, *times, route=route)
        assert response.status_code == 400 and why in response.text
    assert not Event.objects.exists()


def test_six_intervals_of_one_registration_are_enough_until_a_correction_takes_one(world):
    registered(world, 2026)
    emergency_registration(world, lead_minutes=60)
    assert record(world, "14:00", "15:00", "13:45").status_code == 201
    event = world.act("pjm", "correct", Event.objects.get(), start="2026-06-11 14:30", comment="Later.")
    with pytest.raises(Invalid, match="would measure nothing"):
        world.act("pjm", "correct", event, start="2026-06-11 14:35", comment="Later still.")
    assert event.zones.get().span_text.startswith("14:30–15:00")


def test_a_year_of_whole_hours_measures_a_short_test(world):
    keep_hourly_rules(world)
    registered(world, 2026)
    assert record(world, "14:35", "15:25").status_code == 201


def test_from_2027_a_test_may_be_at_night(world):
    registered(world, 2027)
    assert declare(world, YEARS[2027], "02:00", "04:00", kind="test").dispatches.count() == 1


@pytest.mark.parametrize(("year", "is_required"), [(2026, False), (2027, True)])
def test_night_hours_are_required_from_2027(world, year, is_required):
    case, day = registered(world, year), YEARS[year]
    world.move_to(day, "00:00")
    body = {"zones": ["PSEG"], "start": f"{day} 02:00", "end": f"{day} 04:00"}
    [supply] = world.api("pjm").post("/api/v1/events/suggest/", body).json()["available"]
    assert float(supply["required_mw"]) == 0.58 * is_required
    event = declare(world, day, "02:00", "04:00")
    notice = Notice.objects.get(user=world.users["csp"], url=event.get_absolute_url())
    assert ("(voluntary)" not in notice.text) == is_required
    browser = world.browser("csp")
    assert ("<td>Voluntary</td>" not in browser.get(event.get_absolute_url()).text) == is_required
    window = "all hours" if is_required else "10:00–22:00 in summer"
    assert f"Annual: {window}" in browser.get(case.get_absolute_url()).text
    world.move_to(day.replace(day=20))
    world.readings(case.locations.get(), lambda hour: 600, day.replace(day=1), day)
    world.work()
    rows = world.api("edc").get("/api/v1/add-backs/").json()["results"]
    # 1,000 kW less 600 × 1.05, in each of two hours.
    assert [float(row["add_back_kw"]) for row in rows] == [370 * is_required] * 2


def test_the_products_page_says_when_the_window_opens(world):
    page = world.browser("csp").get(reverse("product-list")).text
    assert "06:00–21:00 in winter; from 2027/28, all hours</td>" in page
