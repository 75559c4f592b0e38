"""A mistaken customer or location is removed, and one with history is archived."""

import pytest

from core.refusals import Invalid
from registrations.models import Customer, Location
from tests.pages import form_on
from tests.world import curtailed


def press(browser, url):
    return browser.post(url, form_on(browser.get(url)))


def listed(world, query=""):
    return [row["name"] for row in world.api("csp").get(f"/api/v1/locations/{query}").json()["results"]]


def test_a_location_without_history_is_removed_and_its_account_is_free_again(world):
    location, browser = world.location(account_number="77", plc_kw=500), world.browser("csp")
    assert world.api("rival").delete(f"/api/v1/locations/{location.pk}/").status_code == 404
    assert press(browser, f"/locations/{location.pk}/remove/").url == "/locations/"

    assert browser.get(location.get_absolute_url()).status_code == 404
    assert "Removed Plant 1 (77)." in browser.get(location.customer.get_absolute_url()).text
    assert world.registration(locations=[world.location(account_number="77")]).status == "confirmed"


def test_a_customer_is_removed_with_its_locations_and_its_name_is_free_again(world):
    customer, api = world.location().customer, world.api("csp")
    assert api.delete(f"/api/v1/customers/{customer.pk}/").status_code == 204
    assert not Customer.objects.exists() and not Location.objects.exists()
    assert api.post("/api/v1/customers/", {"name": customer.name}).status_code == 201


def test_a_location_in_use_stays_until_its_registration_has_ended_and_is_then_archived(world):
    settlement, api = world.settlement("confirmed"), world.api("csp")
    location = settlement.registration.locations.get()
    url = f"/api/v1/locations/{location.pk}/"
    world.act("csp", "terminate", settlement.registration)
    assert api.delete(url).status_code == 409

    world.move_to("2026-06-13")
    assert api.delete(url).json()["archived_at"]
    assert (listed(world), listed(world, "?archived=true")) == ([], ["Plant 1"])
    assert "Plant 1" not in world.browser("csp").get("/locations/").text
    assert api.get(f"/api/v1/settlements/{settlement.pk}/").json()["standing_total"] == "84.00"
    with pytest.raises(Invalid):
        world.registration(locations=[location])
    with pytest.raises(Invalid, match="archived"):
        world.location(account_number=location.account_number)

    press(world.browser("csp"), f"/locations/{location.pk}/restore/")
    assert world.registration(locations=[location]).status == "confirmed"


def test_a_customer_with_meter_data_is_archived_and_comes_back_with_its_location(world):
    metered, api = world.location(), world.api("csp")
    world.location(customer=metered.customer)
    world.readings(metered, curtailed(600))
    url = f"/api/v1/customers/{metered.customer_id}/"

    assert api.delete(url).status_code == 200
    assert (listed(world), listed(world, "?archived=true")) == ([], ["Plant 1"])
    assert api.post(f"{url}restore/").json()["archived_at"] is None
    assert listed(world) == ["Plant 1"]


def test_an_archived_customer_comes_back_when_a_scheduled_move_gives_it_a_location(world):
    location, api = world.location(), world.api("csp")
    buyer = api.post("/api/v1/customers/", {"name": "Buyer"}).json()["id"]
    api.post(f"/api/v1/locations/{location.pk}/change/", {"first_day": "2026-07-01", "customer": buyer})
    api.delete(f"/api/v1/customers/{buyer}/")
    assert api.get(f"/api/v1/customers/{buyer}/").json()["archived_at"]
    world.move_to("2026-07-01")
    world.run_deadlines()
    assert world.api("csp").get(f"/api/v1/customers/{buyer}/").json()["archived_at"] is None
