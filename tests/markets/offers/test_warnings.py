"""Probable slips in what is typed: a page asks, while the API and imports accept them with a warning."""

import pytest
from django.urls import reverse

from core.models import HistoryEntry
from markets.models import Capability, DeviationRate, Dispatch, EmergencyOffer, ExpectedReduction, Offer
from markets.offers.dispatches.forms import DispatchForm
from tests.confirming import asked_on
from tests.emergencies import emergency_registration
from tests.spreadsheets import imported


def schedule(world, **values):
    registration = world.registration(first_day="2026-06-01")
    return {
        "registration": str(registration.pk),
        "day": "2026-06-02",
        "market": "real_time",
        "hours": "15-16",
    } | values


def dispatch(**values):
    return lambda world: schedule(world, **{"mw": "0.4", "offer_price": "60"} | values)


def offer(**values):
    return lambda world: schedule(
        world, **{"max_mw": "0.4", "price": "60", "min_hours": 1, "shutdown_cost": 0} | values
    )


def emergency(**values):
    return lambda world: {"registration": str(emergency_registration(world).pk)} | values


DISPATCH, OFFER = ("pjm", "dispatch-add", "dispatches", Dispatch), ("csp", "offer-add", "offers", Offer)
ENTRIES = {
    "500 MW, more than 5 times the 0.4 MW approved": (*DISPATCH, dispatch(mw="500")),
    "“0,1” is read as two hours": (*DISPATCH, dispatch(mw="0,1")),
    "The offer price is $18,490.00/MWh": (*DISPATCH, dispatch(offer_price="18490")),
    "The offer in HE16 is 3 MW": (*OFFER, offer(max_mw="0.4, 3")),
    "The offer price is $10,000.01/MWh": (*OFFER, offer(price="10000.01")),
    "The reserve rate is $20,000.00/MWh": (
        *("pjm", "deviation-rate-add", "deviation-rates", DeviationRate),
        lambda world: {"first_day": "2026-06-02", "rate": "20000"},
    ),
    "The expected reduction is 900,000 kW": (
        *("csp", "expected-reduction-add", "expected-reductions", ExpectedReduction),
        emergency(expected_kw="900000", first_hour=1, last_hour=24),
    ),
    "The dispatch price is $18,490.00/MWh": (
        *("csp", "dispatch-price-add", "dispatch-prices", EmergencyOffer),
        emergency(minimum_dispatch_price="18490", shutdown_cost="0"),
    ),
    "The capability is 2,000.001 kW": (
        *("csp", "capability-add", "capabilities", Capability),
        lambda world: {"location": str(world.location().pk), "capability_kw": "2000.001"},
    ),
}


@pytest.mark.parametrize("text", ENTRIES)
def test_a_page_asks_first(world, text):
    who, name, _, model, entry = ENTRIES[text]
    browser, typed, before = world.browser(who), entry(world), model.objects.count()
    page = browser.post(reverse(name), typed)
    assert (text in page.text, model.objects.count()) == (True, before)
    browser.post(reverse(name), typed | asked_on(page))
    assert model.objects.count() == before + 1


@pytest.mark.parametrize("text", ENTRIES)
def test_the_api_accepts_with_a_warning(world, text):
    who, _, route, _, entry = ENTRIES[text]
    answer = world.api(who).post(f"/api/v1/{route}/", entry(world))
    assert (answer.status_code, [text in one for one in answer.json()["warnings"]]) == (201, [True])


def test_an_import_accepts_with_a_warning_on_its_row(world):
    names = [world.registration(name=name, first_day="2026-06-01").name for name in "ABC"]
    rows = [
        f'{name},2026-06-02,15-16,"{mw}",60' for name, mw in zip(names, ("0.4", "500", "0,4"), strict=True)
    ]
    kept = imported(world, "pjm", "dispatches", "\n".join(["Registration,Date,Hour,MW,Price", *rows]))
    assert Dispatch.objects.count() == 3
    assert [(one["row"], one["letter"]) for one in kept.report["warnings"]] == [(3, "D"), (4, "D"), (4, "D")]
    assert (
        "The real-time dispatch in HE15 is 500 MW" in world.browser("pjm").get(kept.get_absolute_url()).text
    )


@pytest.mark.parametrize(
    ("hours", "mw", "is_warned"),
    [
        ("15-16", "1,2", True),
        ("15-18", "0,1; 0,2", True),
        ("15-16", "0, 1", False),
        ("15-16", "0.3,0.4", False),
        ("15-16", "0,0.4", False),
        ("15-17", "1,2,1", False),
    ],
)
def test_only_a_comma_that_could_be_a_decimal_point_is_warned_of(world, hours, mw, is_warned):
    form = DispatchForm.from_values(dispatch(hours=hours, mw=mw)(world), by=world.by("pjm"))
    assert (form.is_valid(), bool(form.warnings)) == (True, is_warned)


def test_a_correction_s_history_has_both_values_and_keeps_the_price_from_reviewers(world):
    first = DispatchForm.submit(world.by("pjm"), dispatch(mw="500")(world))
    second = DispatchForm.submit(world.by("pjm"), {"mw": "0.5", "offer_price": "75"}, first)
    csp, edc = (" ".join(map(str, HistoryEntry.of(second, world.users[who]))) for who in ("csp", "edc"))
    assert "from “500 in HE15–16” to “0.5 in HE15–16”" in edc
    assert ("from $60.00/MWh to $75.00/MWh" in csp, "$" in edc) == (True, False)


def test_a_registration_s_dispatch_price_is_checked_on_its_page(world):
    typed = {"program": "emergency", "option": "energy_only", "locations": [world.location().pk]}
    typed |= {"minimum_dispatch_price": "18490", "first_day": "2026-07-01"}
    browser, url = world.browser("csp"), reverse("registration-add")
    page = browser.post(url, typed)
    assert "The dispatch price is $18,490.00/MWh" in page.text
    assert browser.post(url, typed | asked_on(page)).status_code == 302
