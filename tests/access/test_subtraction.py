"""A reader who knows their own part tries to work out another's.

A story is played twice, with only the other party's data changed. All that the reader fetches must match.
"""

import re
from collections import Counter
from datetime import timedelta
from io import BytesIO
from itertools import count

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from core.consequences import Scope, consequences_of
from core.models import Organisation, User
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm
from registrations.models import Enrolment
from settlements.models import AllocatedHour, Settlement
from tests.core.security.discovery import UUID, api_downloads, body_of, crawl, kind_of, resources, undone
from tests.markets.offers.offering import portfolio
from tests.settlements.billing.months import add_lse, aggregation, balances, close, load_members
from tests.spreadsheets import rows_of
from tests.world import EVENT, START, curtailed

# Ids, references and the tokens of forms differ from one playing to the next.
RANDOM = re.compile(
    rf'{UUID.pattern}|"(id|entry)":\d+|/\d+/|\b[A-Z]+(-\d{{6}})?-[0-9A-F]{{6,8}}\b|[\w:-]{{32,}}'
)
ROW_ENDS = re.compile(r"\n|</?tr>|[][{}],?")
# A new authenticator key is random too, and the API's reference is slow to make.
UNRELATED = ("/accounts/2fa/totp/activate/", "/api/v1/schema/")


def text_of(response):
    if "spreadsheetml" not in response.get("Content-Type", ""):
        return body_of(response).decode()
    book = load_workbook(BytesIO(body_of(response)), data_only=True)
    return "\n".join(str(row) for sheet in book for row in sheet.values)


def everything_fetched_by(world, who):
    """Follow the pages' links and read the API. Count the rows, since ties are in a random order."""
    user, browser = world.users[who], world.browser(who)
    pages = crawl(browser, 3, Counter(map(kind_of, UNRELATED)))
    texts = [(url, text_of(response)) for url, response, _ in pages]
    for url in (*resources(), *api_downloads(user)):
        texts.append((url, text_of(browser.get(url))))
    return Counter(
        (RANDOM.sub("", url), line) for url, text in texts for line in ROW_ENDS.split(RANDOM.sub("", text))
    )


def differences(world, who, story, *variants):
    fetched = []
    for variant in variants:
        with undone():
            world.move_to(START.date(), "09:00")
            world.numbers = count(1)
            story(world, *variant)
            fetched.append(everything_fetched_by(world, who))
    first, second = fetched
    assert any("/workbook/" in url or "/allocations/" in url for url, _ in first)
    return sorted((first - second) + (second - first))


def falling_to(kwh):
    return lambda hour: kwh if hour.day == EVENT and hour.ending in (15, 16) else 100


def two_suppliers(world, kw, kwh, corrected_kwh, mw):
    """The reader's store falls from 100 to 40 kWh. The other store's kW and load, and the MW, are given."""
    stores = [
        world.location(reduction_kw=size, loss_factor="1", lse=world.organisations[lse])
        for size, lse in (("60", "lse"), (kw, "other"))
    ]
    registration = world.registration(locations=stores, first_day="2026-06-01")
    world.move_to(EVENT + timedelta(days=1))
    for store, to in zip(stores, (40, kwh), strict=True):
        world.readings(store, falling_to(to))
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    case = world.dispatch(registration, mw="0.09")
    DispatchForm.submit(world.by("pjm"), {"mw": mw}, Dispatch.objects.get())
    world.work()
    world.act("edc", "confirm", world.act("csp", "submit", case))
    world.readings(stores[1], falling_to(corrected_kwh))
    world.work()
    return Settlement.objects.get()


def test_nothing_that_an_lse_can_fetch_follows_the_other_suppliers_site(world):
    add_lse(world, "other", "Other Supplier")
    # The first follows its dispatch, and the second does not.
    assert differences(world, "lse", two_suppliers, ("50", 59, 63, "0.1"), ("75", 17, 11, "0.2")) == []


def test_each_lse_gets_its_own_locations_figures_and_the_edc_gets_the_whole(world):
    add_lse(world, "other", "Other Supplier")
    case = two_suppliers(world, "50", 59, 63, "0.1")

    def figures(who):
        api = world.api(who)
        [shown] = api.get("/api/v1/settlements/").json()["results"]
        [registration] = api.get("/api/v1/registrations/").json()["results"]
        dispatch = api.get("/api/v1/dispatches/?stands=true").json()["results"][0]
        [row] = rows_of(world.browser(who).get("/settlements/?export=csv").getvalue())
        return (
            *(shown["hours"][0]["reduction_mwh"], row["Reduction (MWh)"], shown["standing_total"]),
            *(registration["reduction_kw"], dispatch["hours"][0]["mw"], bool(shown["withheld"])),
        )

    # The other store's 41 kWh an hour stand, and its 37 are pending.
    assert figures("lse") == ("0.060000", "0.120000", None, "60.000", None, True)
    assert figures("other") == ("0.037000", "0.082000", None, "50.000", None, True)
    assert figures("edc") == ("0.097000", "0.202000", "20.20", "110.000", "0.100000", False)
    assert "fell by $0.80" in world.browser("edc").get(case.get_absolute_url()).text
    assert world.act("lse", "dispute", case, reason="meter_data").status == "disputed"


def test_an_lse_that_supplies_every_site_keeps_the_whole(world):
    case, _ = aggregation(world, [40, 59])
    shown = world.api("lse").get(f"/api/v1/settlements/{case.pk}/").json()
    assert (shown["standing_total"], shown["withheld"]) == ("20.20", None)
    assert (shown["hours"][0]["reduction_mwh"], shown["hours"][0]["dispatched_mwh"]) == (
        "0.101000",
        "0.100000",
    )


@pytest.mark.parametrize(("entered", "is_withheld"), [("2026-06-05", False), ("2026-06-20", True)])
def test_a_site_that_was_taken_out_after_the_dispatch_is_still_in_its_figures(world, entered, is_withheld):
    add_lse(world, "other", "Other Supplier")
    case, stores = aggregation(world, [40, 59], lses=["lse", "other"])
    world.move_to(entered)
    leaving = {"valid_from": EVENT - timedelta(days=2), "is_included": False} | world.by("pjm").signature
    Enrolment.objects.create(registration=case.registration, location=stores[1], **leaving)

    shown = world.api("lse").get(f"/api/v1/settlements/{case.pk}/").json()
    assert (shown["standing_total"] is None) == is_withheld


def test_a_slip_in_an_aggregation_does_not_quote_its_sum_to_an_lse(world):
    add_lse(world, "other", "Other Supplier")
    case, _ = aggregation(world, [40, 5000], "edc_review", lses=["lse", "other"])
    slips = {
        who: world.api(who).get(f"/api/v1/settlements/{case.pk}/").json()["slips"]
        for who in world.users
        if who in ("edc", "lse")
    }
    assert "4,840 kW" in slips["edc"][0]
    assert slips["lse"] == ["A figure that is not shown to you looks like a slip."]


def test_an_lses_lists_take_no_more_queries_for_more_aggregations(world):
    add_lse(world, "other", "Other Supplier")
    browser, counts = world.browser("lse"), []
    urls = ["/settlements/", "/settlements/?export=csv", "/api/v1/settlements/", "/api/v1/dispatches/"]
    for _ in range(2):
        world.move_to(START.date())
        aggregation(world, [40, 59], lses=["lse", "other"])
        with CaptureQueriesContext(connection) as queries:
            for url in (*urls, "/api/v1/settlements/hourly-lines/"):
                assert body_of(browser.get(url))
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_sorting_does_not_rank_what_is_withheld(world):
    add_lse(world, "other", "Other Supplier")
    for kwh in (59, 10):
        world.move_to(START.date())
        aggregation(world, [40, kwh], lses=["lse", "other"])
    for column in ("energy", "reduction"):
        pages = (world.browser("lse").get("/settlements/", {"sort": way + column}) for way in ("", "-"))
        rising, falling = ([row.record for row in page.context["table"].paginated_rows] for page in pages)
        assert len(rising) == 2 and rising == falling


def two_members(world, kwh, corrected_kwh, edc="second", lse="other"):
    """Each is asked for 0.42 MWh an hour. The reader's gives 0.105, and the other's load is given."""
    second = world.location(edc=edc, lse=world.organisations[lse])
    members = [
        world.registration(name="First"),
        world.registration(name="Second", edc=edc, locations=[second]),
    ]
    block = portfolio(world, *members)
    world.move_to(EVENT + timedelta(days=1))
    for member, to in zip(members, (900, kwh), strict=True):
        world.readings(member.locations.get(), curtailed(to))
    world.prices(members[0].node, EVENT, 100)
    world.threshold()
    values = {"portfolio": block, "day": EVENT, "hours": "15-16", "mw": "0.84", "offer_price": "60"}
    DispatchForm.submit(world.by("pjm"), values | {"shutdown_cost": "0"})
    world.work()
    cases = list(Settlement.objects.order_by("registration__name"))
    for case, who in zip(cases, ("edc", edc), strict=True):
        world.act(who, "confirm", world.act("csp", "submit", case))
    world.readings(second, curtailed(corrected_kwh))
    world.work()
    return cases


@pytest.fixture
def neighbours(world):
    add_lse(world, "other", "Other Supplier")
    second = Organisation.objects.create(role="edc", name="Second Electric", distributed_mwh=5_000_000)
    world.organisations["second"] = second
    world.users["second"] = User.objects.create_user("second", organisation=second)


@pytest.mark.parametrize("who", ["edc", "lse"])
def test_nothing_that_a_members_reviewer_can_fetch_follows_the_other_member(world, neighbours, who):
    assert differences(world, who, two_members, (550, 500), (520, 300)) == []


def test_a_members_reviewer_gets_its_own_energy_and_no_deviation_charge(world, neighbours):
    first, _ = two_members(world, 550, 500)
    shown = world.api("edc").get(f"/api/v1/settlements/{first.pk}/").json()
    assert shown["totals"] == {"day_ahead_energy": "0.00", "real_time_energy": "21.00"}  # 0.21 MWh × $100
    hour = shown["hours"][0]
    assert (hour["reduction_mwh"], hour["dispatched_mwh"]) == ("0.105000", "0.420000")
    assert (hour["followed"], hour["deviation_charge"], shown["standing_total"]) == (None, None, None)
    [touched] = consequences_of(world.by("edc"), Scope(), "").groups
    [case] = touched.largest
    assert (touched.standing_cents, case.standing_cents, case.pending_cents) == (None, None, None)


def test_a_reviewer_of_every_member_keeps_the_deviation_charge(world):
    first, _ = two_members(world, 550, 500, "edc", "lse")
    for who in ("edc", "lse"):
        shown = world.api(who).get(f"/api/v1/settlements/{first.pk}/").json()
        # They miss 0.84 by 0.84 − 0.105 − 0.525 = 0.21 MWh an hour, at $2, and the first alone fell short.
        assert (shown["totals"]["deviation_charge"], shown["withheld"]) == ("-0.84", None)


def two_payers(world, kwh, other_mwh):
    """One CSP is paid for sites that the reader does not supply, and the reader's load is 100 MWh."""
    aggregation(world, [kwh, 100], lses=["other", "other"])
    load_members(world, {("lse", "PSEG"): 100, ("other", "PSEG"): other_mwh})
    world.move_to("2026-07-01")
    close(world, "2026-06")
    assert balances(world)["lse"] == -200


def test_a_payer_cannot_tell_apart_two_hours_that_give_it_the_same_bill(world):
    add_lse(world, "other", "Other Supplier")
    # $3.00 over 300 MWh, and $9.00 over 900.
    assert differences(world, "lse", two_payers, (70, 200), (10, 800)) == []


def test_pjm_still_gets_an_hours_sums(world):
    add_lse(world, "other", "Other Supplier")
    two_payers(world, 70, 200)
    hour = AllocatedHour.objects.first()
    shown = world.api("pjm").get(f"/api/v1/allocations/{hour.pk}/").json()["current"]
    assert (shown["paid"], shown["total_mwh"]) == ("3.00", "300.000000")
    rows = rows_of(world.browser("pjm").get("/allocations/?export=csv&sort=current").getvalue())
    assert [row["Energy payments"] for row in rows] == ["3.00"] * 2
    assert "$1.00 for 100 MWh, which is $0.01/MWh" in world.browser("lse").get(hour.get_absolute_url()).text
