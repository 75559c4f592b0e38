import io

import pytest
from django.core.management import call_command

from registrations.models import Location, Registration
from tests.world import EVENT, curtailed


def test_the_journey_runs_through_the_api(world):
    csp, pjm, edc = world.api("csp"), world.api("pjm"), world.api("edc")

    def post(client, path, body=None, status=200):
        response = client.post(f"/api/v1/{path}/", body)
        assert response.status_code == status, response.text
        return response.json()

    customer = post(csp, "customers", {"name": "Mill"}, 201)
    account = {
        "edc": world.organisations["edc"].pk,
        "account_number": "007",
        "zone": "PSEG",
        "loss_factor": 1.05,
    }
    location = post(
        csp, "locations", {"customer": customer["id"], "name": "Hall", "reduction_kw": 400} | account, 201
    )
    case = post(csp, "registrations", {"locations": [location["id"]], "receives_notices": True}, 201)
    assert case["actions"] == ["submit", "withdraw"]
    post(csp, f"registrations/{case['id']}/submit")
    assert post(pjm, f"registrations/{case['id']}/qualify")["due"] == "2026-06-15"
    post(edc, "registrations/approve", {"ids": [case["id"]]})

    world.move_to("2026-06-12")
    world.readings(Location.objects.get(), curtailed(600))
    world.prices(Registration.objects.get().node, EVENT, 100)
    post(pjm, "thresholds", {"month": "2026-06", "price": 25}, 201)
    dispatch = {
        "registration": case["id"],
        "day": "2026-06-11",
        "hours": "15-16",
        "mw": 0.42,
        "offer_price": 60,
    }
    post(pjm, "dispatches", dispatch, 201)
    world.work()
    listed = csp.get("/api/v1/settlements/").json()
    [draft] = listed["results"]
    assert (listed["next"], draft["totals"]["total"], draft["hours"][0]["reduction_mwh"]) == (
        None,
        "84.00",
        "0.420000",
    )
    submitted = post(csp, f"settlements/{draft['id']}/submit", {"version": draft["version"]})
    assert (
        post(edc, f"settlements/{draft['id']}/confirm", {"version": submitted["version"]})["status"]
        == "confirmed"
    )
    assert [entry["amount"] for entry in csp.get("/api/v1/ledger/").json()["results"]] == ["84.00"]


def test_refusals_come_in_the_order_unseen_role_state_input(world):
    case = world.registration("submitted")
    url, bad = f"/api/v1/registrations/{case.pk}/deny/", {"reason": "whim"}
    assert [world.api(who).post(url, bad).status_code for who in ("rival", "csp", "edc")] == [404, 403, 409]
    world.act("pjm", "qualify", case)
    assert world.api("edc").post(url, bad | {"version": 1}).status_code == 409
    response = world.api("edc").post(url, bad)
    assert (response.status_code, list(response.json())) == (400, ["reason"])


@pytest.mark.parametrize("value", [{"a": 1}, [[1]], ["a", "b"], "\0", "1e999", 1e308, True, "", None])
def test_a_strange_value_is_refused_by_field(world, value):
    location = world.location()
    for field in ("customer", "zone", "loss_factor"):
        response = world.api("csp").patch(f"/api/v1/locations/{location.pk}/", {field: value})
        assert (response.status_code, list(response.json())) == (400, [field])


def test_next_leads_through_every_row_once(world):
    wanted = {str(world.location().pk) for _ in range(5)}
    seen, url, client = [], "/api/v1/locations/?page_size=2", world.api("csp")
    while url:
        page = client.get(url).json()
        seen, url = seen + [row["id"] for row in page["results"]], page["next"]
    assert sorted(seen) == sorted(wanted)


def test_the_schema_is_valid_and_lists_the_reasons(db, client):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    schemas = client.get("/api/v1/schema/?format=json").json()["components"]["schemas"]
    assert "loss_factor" in schemas["SettlementDenyRequest"]["properties"]["reason"]["enum"]


def test_an_act_that_roles_share_says_which_reasons_are_whose(db, client):
    paths = client.get("/api/v1/schema/?format=json").json()["paths"]
    csp, lse = paths["/api/v1/registrations/{id}/dispute/"]["post"]["description"].split("\n\n")
    assert (csp[:3], "`not_supplied`" in csp) == ("CSP", False)
    assert (lse[:3], "`not_supplied`" in lse) == ("LSE", True)


def test_junk_that_the_libraries_choke_on_is_refused(world, client):
    assert client.get("/api/v1/bills/", headers={"Authorization": "Token é"}).status_code == 401
    nested = world.api("csp").generic("POST", "/api/v1/locations/", "[" * 100_000, "application/json")
    assert nested.status_code == 400


def test_an_id_with_a_line_break_is_refused_in_json(world):
    response = world.api("csp").get("/api/v1/registrations/a%0Ab/")
    assert (response.status_code, list(response.json())) == (404, ["detail"])
