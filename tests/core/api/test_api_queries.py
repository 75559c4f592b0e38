"""A parameter in an API address is either heeded or refused."""

import re
from uuid import UUID

import pytest
from drf_spectacular.generators import EndpointEnumerator

from core.api.queries import ApiViewSet
from registrations.models import Customer, Registration


def refusal(response):
    assert response.status_code == 400, response.text
    return response.json()


def test_every_route_refuses_an_unknown_parameter(world, settings):
    settings.RATE_LIMITS = dict.fromkeys(settings.RATE_LIMITS)
    api, lists = world.api("pjm"), 0
    for path, pattern, method, view in EndpointEnumerator().get_api_endpoints():
        if path in ("/api/v1/", "/api/v1/schema/", "/api/v1/docs/"):
            continue
        assert issubclass(view.cls, ApiViewSet), path
        if method == "GET" and not path.endswith("}/"):
            some_id = str(UUID(int=1)) if "{32,36}" in pattern else "1"
            url = re.sub(r"\{\w+\}", some_id, path)
            assert list(refusal(api.get(url, {"colour": "red"}))) == ["colour"], path
            lists += 1
    assert lists > 150


def test_the_refusal_names_the_parameters_that_are_known(world, client):
    known = "account_number, archived, customer, edc, page, page_size, q, zone"
    assert refusal(world.api("csp").get("/api/v1/locations/?ordering=name&zone=PSEG")) == {
        "ordering": [f"There is no such parameter. These are known: {known}."]
    }
    assert refusal(world.api("csp").post("/api/v1/customers/?name=Mill", {"name": "Mill"})) == {
        "name": ["There is no such parameter. This request takes none."]
    }
    assert list(refusal(client.get("/api/v1/activity/?month=2026-06"))) == ["month"]
    assert client.get("/api/v1/locations/?ordering=name").status_code == 401


@pytest.mark.parametrize(
    "address",
    [
        "settlements/?status=draft&status=confirmed",
        "settlements/?status=drafted",
        "settlements/?first_day=June",
        "settlements/?page_size=many",
        "settlements/?page_size=0",
        "settlements/?format=csv",
        "settlements/?waiting=maybe",
        "settlements/hourly-lines/?export=xlsx",
        "earnings/?by_location=maybe",
        "locations/?account_number=",
    ],
)
def test_a_value_that_would_be_passed_over_is_refused(world, address):
    name = re.search(r"\?(\w+)", address)[1]
    assert list(refusal(world.api("csp").get(f"/api/v1/{address}"))) == [name]


def test_a_list_takes_what_its_page_sends_and_its_own_next_link(world):
    for name in "ABC":
        world.location(name=name)
    api = world.api("csp")
    first = api.get("/api/v1/locations/?q=&edc=&zone=PSEG&archived=&format=json&page_size=2").json()
    second = api.get(first["next"]).json()
    assert [row["name"] for row in first["results"] + second["results"]] == ["A", "B", "C"]


def test_a_short_list_is_paged_like_any_other(world):
    first, second = (
        world.api("csp").get("/api/v1/import-kinds/", {"page_size": 1, "page": page}).json()["results"]
        for page in (1, 2)
    )
    assert len(first) == len(second) == 1
    assert first != second


def test_a_location_is_found_by_its_whole_account_number(world):
    for number in ("007-12", "1007-12", "712"):
        world.location(name=f"Site {number}", account_number=number)

    def found(number, who="csp"):
        rows = world.api(who).get("/api/v1/locations/", {"account_number": number}).json()["results"]
        return [row["name"] for row in rows]

    assert found("00712") == found("007 12") == ["Site 007-12"]
    assert found("712") == ["Site 712"]
    assert found("007") == found("-") == found("00712", "rival") == []


@pytest.mark.parametrize("query", ["zon=PSEG", "zone=BGE&zone=PSEG", "page=2"])
def test_an_act_on_all_that_match_does_nothing_if_its_filter_is_in_doubt(world, query):
    world.registration("submitted")
    response = world.api("pjm").post(f"/api/v1/registrations/qualify/?{query}", {"all": True})
    assert list(refusal(response)) == [query.partition("=")[0]]
    world.work()
    assert Registration.objects.get().status == "submitted"


def test_an_act_on_all_that_match_takes_the_query_of_the_page(world):
    world.registration("submitted")
    url = "/api/v1/registrations/qualify/?q=&status=submitted&zone=&sort=-name&page_size=50"
    assert world.api("pjm").post(url, {"all": True}).status_code == 202
    world.work()
    assert Registration.objects.get().status == "edc_review"


def test_filters_beside_ids_must_hold_for_each_case(world):
    api, body = world.api("pjm"), {"ids": [world.registration("submitted").pk]}
    refused = api.post("/api/v1/registrations/qualify/?zone=BGE", body)
    assert refused.status_code == 409
    assert refused.json()["detail"].endswith("It does not match the filters in the URL.")
    assert api.post("/api/v1/registrations/qualify/?zone=PSEG&q=", body).status_code == 200


def test_one_record_is_found_through_the_filters_of_its_list(world):
    api, url = world.api("pjm"), f"/api/v1/registrations/{world.registration('submitted').pk}/"
    assert api.get(f"{url}?zone=PSEG&page_size=1000&page=1").status_code == 200
    assert api.get(f"{url}?zone=BGE").status_code == 404
    assert list(refusal(api.get(f"{url}?zon=BGE"))) == ["zon"]
    # Here it would seem to filter the entries, and not the case.
    assert list(refusal(api.get(f"{url}history/?status=submitted"))) == ["status"]
    assert api.post(f"{url}qualify/?status=draft").status_code == 404
    assert api.post(f"{url}qualify/?status=submitted").status_code == 200


@pytest.mark.parametrize(
    "address",
    [
        "settlements/?sort=-day&export=csv&page=1",
        "settlements/?page_size=50&status=draft&page_size=50&status=",
        "settlements/hourly-lines/?q=&status=&sort=day&page=2&page_size=5000",
        "earnings/?first_month=&last_month=&customer=&by_location=on",
        "capacity-earnings/?month=&by_location=1",
        "location-performances/?with_days=TRUE",
        "import-kinds/locations/template/?page_size=100",
    ],
)
def test_what_chooses_no_wrong_rows_is_taken(world, address):
    assert world.api("csp").get(f"/api/v1/{address}").status_code == 200


def test_the_form_of_a_page_makes_a_query_that_its_list_takes(world):
    location = world.location()
    page = world.browser("csp").get(f"/locations/?customer={location.customer_id}").text
    form = re.search(r'<form class="filters".*?</form>', page, re.DOTALL)[0]
    query = dict.fromkeys(re.findall(r' name="(\w+)"', form), "")
    assert "customer" in query
    assert len(world.api("csp").get("/api/v1/locations/", query).json()["results"]) == 1


def test_yes_and_no_are_heeded_however_they_are_spelt(world):
    world.settlement()

    def counts(*values):
        answers = (world.api("csp").get("/api/v1/settlements/", {"waiting": one}) for one in values)
        return {len(answer.json()["results"]) for answer in answers}

    assert counts("true", "True", "TRUE", "1", "on", "yes") == {0}
    assert counts("false", "False", "0", "off", "no") == {1}


def test_a_page_size_above_the_most_gives_the_most_and_a_next_link(world):
    Customer.objects.bulk_create(
        Customer(csp=world.by("csp").user.organisation, name=f"Mill {number}") for number in range(1001)
    )
    first = world.api("csp").get("/api/v1/customers/?page_size=5000").json()
    second = world.api("csp").get(first["next"]).json()
    assert (len(first["results"]), len(second["results"]), second["next"]) == (1000, 1, None)


def test_every_word_of_a_search_counts_or_the_search_is_refused(world):
    for name in ("Mill North", "Mill South"):
        world.location(name=name)
    api = world.api("csp")
    found = api.get("/api/v1/locations/", {"q": "mill " * 29 + "south"}).json()["results"]
    assert [row["name"] for row in found] == ["Mill South"]
    too_long = {"q": "mill " * 30 + "south"}
    assert refusal(api.get("/api/v1/locations/", too_long)) == {"q": ["Search for at most 30 words."]}
    assert "Search for at most 30 words." in world.browser("csp").get("/locations/", too_long).text


def test_a_download_is_given_to_a_client_that_accepts_only_its_media_type(world):
    response = world.api("csp").get("/api/v1/settlements/hourly-lines/", headers={"Accept": "text/csv"})
    assert (response.status_code, response["Content-Type"].partition(";")[0]) == (200, "text/csv")
