"""Paging, search and long choice lists."""

import re
from datetime import date, timedelta

import pytest
from django.db.models.signals import post_init

from core.web import choices, lists
from registrations.enrollment import views as registration_views
from registrations.models import Location, Registration
from settlements.billing.selectors import coming_bills
from settlements.ledger.earnings.selectors import PagedEarnings
from settlements.models import LackingReadings
from tests.settlements.billing.months import aggregation, close
from tests.settlements.emergency import emergency_days
from tests.upgrades import SETTLEMENTS_OWED, upgrade
from tests.world import EVENT, curtailed


def names(response):
    return [row["name"] for row in response.json()["results"]]


def test_api_pages_follow_one_another_and_end_with_the_last_row(world):
    for name in "DBAC":
        world.location(name=name)
    api = world.api("csp")

    first = api.get("/api/v1/locations/?page_size=2")
    second = api.get(first.json()["next"])

    assert (names(first), names(second), second.json()["next"]) == (["A", "B"], ["C", "D"], None)
    assert names(api.get("/api/v1/locations/?page_size=3&page=last")) == ["D"]
    for page in ("3", "0", "-1", "x", "9" * 30):
        assert api.get(f"/api/v1/locations/?page_size=2&page={page}").status_code == 404


def test_rows_that_tie_in_a_sorted_list_each_stand_on_one_page(world, monkeypatch):
    monkeypatch.setattr(lists, "ROWS_ON_A_PAGE", 2)
    locations = [world.location() for _ in range(5)]
    pages = (world.browser("csp").get(f"/locations/?sort=zone&page={page}") for page in (1, 2, 3))

    shown = [row.record for page in pages for row in page.context["table"].paginated_rows]

    assert shown == sorted(locations, key=lambda one: one.pk)


def test_a_list_loads_only_the_rows_of_its_page(world, monkeypatch):
    monkeypatch.setattr(lists, "ROWS_ON_A_PAGE", 2)
    for name in "ABCDE":
        world.location(name=name)
    browser, loaded = world.browser("csp"), set()

    def note(instance, **signal):
        loaded.add(instance.name)

    post_init.connect(note, Location)  # It is held weakly, so it ends with the test.

    assert "3–4 of 5" in browser.get("/locations/?sort=name&page=2").text
    assert loaded == {"C", "D"}


def test_a_search_through_two_locations_finds_their_registration_once(world):
    stores = [world.location(account_number=number, reduction_kw="60") for number in ("7701", "7702")]
    world.registration("draft", locations=stores, name="Stores")
    world.registration("draft", name="Mill 770")
    world.registration("draft", name="Foundry")
    world.registration("draft", who="rival", name="Rival 770")

    def found(text):
        return sorted(names(world.api("csp").get("/api/v1/registrations/", {"q": text})))

    assert found("770") == ["Mill 770", "Stores"]
    assert found("770 stores") == ["Stores"]
    assert found(Registration.objects.get(name="Foundry").reference) == ["Foundry"]
    assert found("%") == []


@pytest.fixture
def plants(world, monkeypatch):
    monkeypatch.setattr(choices, "MOST_CHOICES", 2)
    world.location("rival", name="Dock of the rival")
    return {name: world.location(name=name) for name in ("Annex", "Bakery", "Cannery", "Dock")}


def offered(response):
    ticks = re.findall(r'name="locations"[^>]*>\s*(\w[\w ]*) \(', response.text)
    return ticks, 'data-find="locations"' in response.text


def test_a_long_choice_list_shows_its_start_and_is_searched_among_the_users_own(world, plants):
    browser = world.browser("csp")

    assert offered(browser.get("/registrations/add/")) == (["Annex", "Bakery"], True)
    assert offered(browser.get("/registrations/add/?find_in=locations&find=dock")) == (["Dock"], True)


def test_a_choice_beyond_the_start_is_accepted_and_survives_a_mistake(world, plants):
    browser, sent = world.browser("csp"), {"program": "economic", "locations": plants["Dock"].pk}

    assert "Dock" in offered(browser.post("/registrations/add/", sent | {"first_day": "soon"}))[0]
    assert browser.post("/registrations/add/", sent).status_code == 302
    assert list(Registration.objects.get().locations.all()) == [plants["Dock"]]


@pytest.mark.parametrize("by_location", [False, True])
def test_earnings_a_page_at_a_time_are_those_of_the_whole_list(world, by_location):
    registrations = [world.registration(first_day="2026-06-01") for _ in range(3)]
    world.move_to(EVENT + timedelta(days=1))
    world.prices(registrations[0].node, EVENT, 100)
    world.threshold()
    for registration in registrations[1:]:
        world.readings(registration.locations.get(), curtailed(600))
        case = world.act("csp", "submit", world.dispatch(registration))
        world.act("edc", "confirm", case)
    unsubmitted = world.dispatch(registrations[0])
    world.move_to(unsubmitted.submit_by + timedelta(days=1))
    world.run_deadlines()
    unsubmitted.refresh_from_db()
    user = world.users["csp"]

    paged = PagedEarnings(user, by_location=by_location)

    assert len(paged) == 3
    assert paged[0:2] + paged[2:4] == list(paged)
    assert [row.reduction_millionths for row in paged[0:3]] == [0, 840_000, 840_000]
    assert paged.sums()["total_cents"] == 2 * 84_00 + unsubmitted.approved.total_cents


def test_earnings_pages_reach_back_past_the_newest_month(world):
    registrations = [world.registration(first_day="2026-06-01") for _ in range(2)]
    for day in (EVENT, EVENT + timedelta(weeks=4)):
        world.move_to(day + timedelta(days=1))
        world.threshold(day)
        for registration in registrations:
            world.prices(registration.node, day, 100)
            world.readings(registration.locations.get(), curtailed(600), last=day)
            world.act("edc", "confirm", world.act("csp", "submit", world.dispatch(registration, day)))
    user = world.users["csp"]
    whole = list(PagedEarnings(user, by_location=True))

    paged = PagedEarnings(user, by_location=True)

    assert [row.month.month for row in whole] == [7, 7, 6, 6]
    assert len(paged) == 4
    assert [row for start in range(5) for row in paged[start : start + 1]] == whole


def test_the_ledger_is_searched_by_member_and_by_registration_at_once(world):
    case = world.settlement("confirmed")
    member, registration = case.registration.csp.name, case.registration.name

    def found(text):
        page = world.browser("pjm").get("/ledger/", {"q": text}).context
        return page["table"].paginator.count, page["view"].sums["balance"]

    assert found(registration) == (2, 0)  # The credit, and PJM's side of it.
    assert found(member) == found(f"{member} {registration}") == (1, 84_00)
    assert found(f"{member} nowhere") == (0, 0)


def test_a_registration_lists_its_locations_a_page_at_a_time_and_totals_them_all(world, monkeypatch):
    monkeypatch.setattr(registration_views, "LOCATIONS_ON_A_PAGE", 2)
    sites = sorted(emergency_days.plants(world, 400, 30, 20), key=lambda one: (one.name, one.pk))
    url = emergency_days.full(world, sites).get_absolute_url()

    first, second = (world.browser("edc").get(url, {"page": page}) for page in (1, 2))

    for page, expected in ((first, sites[:2]), (second, sites[2:])):
        assert [location for location, *_ in page.context["locations"]] == expected
        assert [line.location for line in page.context["nominated"]] == expected
        assert len(page.context["nomination"].lines) == 3
        assert "Total of all pages" in page.text


def test_the_api_gives_one_locations_workings_to_those_who_see_it(world):
    case, stores = aggregation(world, [40, 60])
    url = f"/api/v1/settlements/{case.pk}/calculations/"

    def located(**query):
        [calculation] = world.api("edc").get(url, query).json()["results"]
        return [part["location"] for part in calculation["baselines"]]

    assert len(located()) == 2
    assert located(location=stores[1].pk) == [str(stores[1].pk)]
    for unknown in (world.location().pk, "x"):  # The EDC sees no location before it is registered.
        assert world.api("edc").get(url, {"location": unknown}).status_code == 400


def test_the_coming_bills_are_what_is_unbilled_unless_it_cancels_out(world):
    case = world.settlement("confirmed")
    csp, july, august = case.registration.csp, date(2026, 7, 1), date(2026, 8, 1)
    assert (coming_bills(date(2026, 6, 1)), coming_bills(july)) == ([], [(csp, 84_00)])

    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")
    assert coming_bills(july) == []

    world.move_to(july)
    close(world, "2026-06")
    assert coming_bills(august) == []


def test_the_coming_bills_leave_out_what_earlier_bills_hold(world):
    case = world.settlement("confirmed")
    world.move_to("2026-07-01")
    close(world, "2026-06")
    assert coming_bills(date(2026, 8, 1)) == []

    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")

    assert coming_bills(date(2026, 8, 1)) == [(case.registration.csp, -84_00)]


def test_an_upgrade_notes_what_older_settlements_lack(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT + timedelta(days=1))
    world.readings(registration.locations.get(), curtailed(600), last=EVENT - timedelta(days=1))
    world.dispatch(registration)
    LackingReadings.objects.all().delete()

    upgrade(world, SETTLEMENTS_OWED)

    [owed] = world.api("csp").get("/api/v1/data-owed/").json()["results"]
    assert (owed["days"], owed["is_blocking"]) == ([str(EVENT)], True)
