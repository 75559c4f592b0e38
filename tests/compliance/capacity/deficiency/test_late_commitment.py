"""A first commitment, entered after months have ended, shows their payments and deficiency first."""

from compliance.models.commitments import Commitment
from tests.compliance.capacity.accredited import accredit
from tests.compliance.capacity.performing import charged, plant
from tests.confirming import asked_on

ADD = "/capacity/commitments/add/"


def commitment(world, mw):
    owner = {"csp": world.organisations["csp"].pk, "zone": "PSEG", "delivery_year": 2026}
    return owner | {"mw": mw, "price": 100, "auction_date": "2026-02-02"}


def test_it_shows_what_the_ledger_then_gets(world):
    accredit(world)
    plant(world)
    world.move_to("2026-08-03")
    browser, given = world.browser("pjm"), commitment(world, "0.69")
    shown = browser.post(ADD, given)
    # A day pays 0.69 × $100, and is charged (0.69 − 0.6 × 0.69) × $120 = $33.12.
    for amount in ("$2,070.00", "$2,139.00", "−$993.60", "−$1,026.72"):
        assert f"Becomes {amount}" in shown.text
    assert "August 2026" not in shown.text
    assert not Commitment.objects.exists()
    assert browser.post(ADD, given | asked_on(shown)).status_code == 302
    world.work()
    assert charged(world, "deficiency_charge") == 61 * 3312


def test_a_month_that_would_wait_is_not_shown_as_free(world):
    plant(world)
    world.move_to("2026-07-03")
    assert "Unknown for 30 days" in world.browser("pjm").post(ADD, commitment(world, "0.69")).text
