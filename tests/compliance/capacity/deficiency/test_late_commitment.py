"""A first commitment, entered after months have ended, shows their payments and deficiency first."""

from compliance.models.commitments import Commitment
from tests.compliance.capacity.accredited import accredit
from tests.compliance.capacity.performing import charged, clear, plant
from tests.confirming import asked_on
from tests.spreadsheets import send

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
    assert (
        shown.text.index("−$1,026.72") < shown.text.index("−$993.60") < shown.text.index("become −$2,020.32")
    )
    assert "August 2026" not in shown.text
    assert not Commitment.objects.exists()
    assert browser.post(ADD, given | asked_on(shown)).status_code == 302
    world.work()
    assert charged(world, "deficiency_charge") == 61 * 3312


def test_a_month_that_would_wait_is_not_shown_as_free(world):
    plant(world)
    world.move_to("2026-07-03")
    assert "Unknown for 30 days" in world.browser("pjm").post(ADD, commitment(world, "0.69")).text


def test_a_dry_run_names_the_money_that_a_row_would_move(world):
    def remark(kind, file):
        return send(world, "pjm", kind, file, dry_run=True).report["remark"]

    accredit(world)
    plant(world)
    world.move_to("2026-07-03")
    file = "CSP,Zone,DY,Auction,MW,Price\nAlpha Curtailment,PSEG,2026/27,2026-02-02,0.69,100"
    assert remark("commitments", file).startswith(
        "Row 2 touches 1 capacity payment, now $0.00 and then $2,070.00; "
        "1 deficiency charge, now $0.00 and then −$993.60."
    )
    clear(world, "0.69")
    world.work()
    # At 92% a day costs (0.69 − 0.6 × 0.92) × $120 = $16.56.
    said = remark("accreditations", "DY,ELCC\n2028/29,90\n2026/27,92")
    assert said.startswith("Row 3 touches 1 deficiency charge, now −$993.60 and then −$496.80.")
    assert charged(world, "deficiency_charge") == 993_60
