"""A page asks before it saves a doubtful value or moves money. The API accepts, and warns."""

from django.urls import reverse

from core.consequences import Scope, consequences_of
from core.web.forms import ActForm
from markets.selectors import threshold_on
from tests.confirming import asked_on
from tests.settlements.billing.months import close
from tests.world import EVENT

THRESHOLD = reverse("threshold-add")


def test_a_page_saves_only_the_value_that_was_confirmed(world):
    browser, typed = world.browser("pjm"), {"month": "2026-06", "price": "18490"}
    page = browser.post(THRESHOLD, typed)
    assert "The threshold is $18,490.00/MWh" in page.text
    other = browser.post(THRESHOLD, typed | asked_on(page) | {"price": "28490"})
    assert "$28,490.00/MWh" in other.text
    assert threshold_on(EVENT) is None

    assert browser.post(THRESHOLD, typed | asked_on(page) | {"note": "As published."}).status_code == 302
    assert threshold_on(EVENT) == 18_490_000_000


def test_the_api_accepts_with_a_warning(world):
    api = world.api("pjm")
    answer = api.post("/api/v1/thresholds/", {"month": "2026-06", "price": "18490"})
    assert answer.status_code == 201
    assert ["$18,490.00/MWh" in text for text in answer.json()["warnings"]] == [True]
    assert api.post("/api/v1/thresholds/", {"month": "2026-06", "price": "18.49"}).json()["warnings"] == []


def test_a_page_shows_the_amounts_first_and_again_if_they_have_moved(world):
    world.settlement("confirmed")
    browser, typed = world.browser("pjm"), {"month": "2026-06", "price": "125"}
    unbilled = browser.post(THRESHOLD, typed)
    assert "$84.00" in unbilled.text
    assert "Not billed" in unbilled.text

    world.move_to("2026-07-10")
    close(world, "2026-06")
    browser = world.browser("pjm")
    billed = browser.post(THRESHOLD, typed | asked_on(unbilled))
    assert billed.text.count("$84.00") == 2
    assert "not what you were shown before" in billed.text
    assert threshold_on(EVENT) == 25_000_000

    assert browser.post(THRESHOLD, typed | asked_on(billed)).status_code == 302
    assert threshold_on(EVENT) == 125_000_000


def test_consequences_hold_only_what_the_viewer_may_see(world):
    world.settlement("confirmed", offer_price="150")

    def standing(who):
        return [group.standing_cents for group in consequences_of(world.by(who), Scope(), "").groups]

    # 0.84 MWh earns $84.00 at the LMP, and is made whole to $126.00 at the offer price.
    assert (standing("csp"), standing("edc"), standing("rival")) == ([12_600], [8_400], [])


def test_an_act_asks_on_its_page_and_warns_in_the_api(world, monkeypatch):
    case = world.settlement("edc_review")
    monkeypatch.setattr(ActForm, "find_warnings", lambda form: [("", "It is Friday.")])
    monkeypatch.setattr(ActForm, "find_consequences", lambda form, _: consequences_of(form.by, Scope(), ""))
    browser, url = world.browser("edc"), reverse("settlement-act", args=[case.pk, "confirm"])

    shown = asked_on(browser.get(url))
    assert list(shown) == ["confirm_consequences"]
    page = browser.post(url, shown)
    case.refresh_from_db()
    assert (case.status, "It is Friday." in page.text) == ("edc_review", True)
    browser.post(url, asked_on(page))
    case.refresh_from_db()
    assert case.status == "confirmed"

    answer = world.api("pjm").post(
        f"/api/v1/settlements/{case.pk}/disallow/", {"reason": "other", "comment": "No."}
    )
    assert answer.json()["warnings"] == ["It is Friday."]
