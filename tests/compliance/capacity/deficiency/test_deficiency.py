"""Deficiency. A plant nominates 600 kW in summer and 400 in winter, and 0.69 MW cleared at 69% owes 1 MW.

At $100 the rate is $120. With one plant, 0.69 − 0.6 × 0.69 = 0.276 MW is charged $33.12 a summer's day.
"""

from datetime import date
from decimal import Decimal

import pytest

from compliance.capacity.commitments.forms import CommitmentForm
from compliance.capacity.commitments.payments import pay_ended_months
from compliance.capacity.deficiency.consequences import affected_deficiencies
from compliance.capacity.deficiency.services import StaleMonths
from compliance.capacity.months import mark_months_stale
from compliance.capacity.terms.services import set_accreditation
from compliance.models import Deficiency
from compliance.previews.year_rules import move_year
from core.consequences import Scope
from core.db.guards import guards_lifted
from core.models import Job, Notice
from core.reference.services import set_parameter
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.enrollment.products.views import WinterFactorKind
from registrations.models import WinterFactor
from settlements.audit import audit
from settlements.models import LedgerEntry
from tariff.rulesets import rules_named
from tests.compliance.capacity.accredited import accredit
from tests.compliance.capacity.earnings.test_earnings import correct
from tests.compliance.capacity.performing import charged, clear, commit, pass_time, plant
from tests.settlements.billing.months import close
from tests.spreadsheets import imported

JUNE = 30 * 3312


def deficiency(world):
    """What the ledger holds once the jobs have run, which the audit must agree with."""
    world.work()
    report = audit()
    assert (report.differences, report.not_repeated, report.notes) == ([], [], [])
    return charged(world, "deficiency_charge")


def months(world, who="csp", **query):
    return world.api(who).get("/api/v1/deficiencies/", query).json()["results"]


def postings():
    entries = LedgerEntry.objects.filter(item="deficiency_charge", member__isnull=False)
    return list(entries.order_by("posting_id").values_list("cents", flat=True))


@pytest.fixture
def june(world):
    accredit(world)
    found = clear(world, "0.69"), plant(world)
    pass_time(world, date(2026, 6, 29))
    assert deficiency(world) == 0
    pass_time(world, date(2026, 6, 30))
    assert deficiency(world) == JUNE
    return found


def test_a_commitment_with_nothing_registered_is_charged_more_than_it_is_paid(world):
    """100 MW × ($135 + $27) × 30 days. No accreditation could cover any of it, so it waits for none."""
    clear(world, 100, 135)
    pass_time(world, date(2026, 6, 30))
    assert deficiency(world) == 48_600_000
    assert charged(world, "capacity_payment") == -40_500_000


def test_the_rate_is_the_weighted_price_with_at_least_twenty_dollars(world):
    """(1 × $50 + 2 × $60) ÷ 3 + $20 = $76.67, on 3 MW."""
    clear(world, 1, 50), clear(world, 2, 60, auction_date="2026-02-02")
    pass_time(world, date(2026, 6, 30))
    assert deficiency(world) == 30 * 3 * 7667
    page = world.browser("csp").get(Deficiency.objects.get().get_absolute_url()).text
    assert "(1 MW × $50.00 + 2 MW × $60.00) ÷ 3 MW = $56.666667/MW-day" in page
    assert "Nothing is registered, so all 3 MW are uncovered" in page


def test_a_month_explains_itself_to_its_csp_alone(world, june):
    [month] = months(world)
    assert (month["month"], month["charge"], month["rule_set"]) == ("2026-06-01", "993.60", "2025.1")
    [run] = month["runs"]
    figures = [run[name] for name in ("days", "owed_mw", "registered_mw", "uncovered_mw", "rate")]
    assert figures == [30, "1.000000", "0.600000", "0.276000", "120.00"]
    url = Deficiency.objects.get().get_absolute_url()
    page = world.browser("csp").get(url).text
    assert "0.69 MW cleared − 0.6 MW registered × 69% = 0.276 MW. 0.276 MW × $120.00 = $33.12 a day" in page
    assert "$993.60" in world.browser("csp").get("/capacity/deficiency/", {"is_short": "on"}).text
    notice = Notice.objects.get(url=url)
    assert (notice.user, "you are charged $993.60 for 30 days" in notice.text) == (world.users["csp"], True)
    assert months(world, "rival") == months(world, "edc") == months(world, month="2026-07") == []
    assert world.browser("rival").get(url).status_code == 404
    assert world.api("csp").get("/api/v1/deficiencies/", {"month": "soon"}).status_code == 400


def test_a_termination_and_its_undoing_each_post_the_difference(world, june):
    """Ten days with nothing cost 0.69 × $120 = $82.80 in place of $33.12."""
    world.act("pjm", "terminate", june[1], reason="other", comment="Closed.", effective_on="2026-06-21")
    assert deficiency(world) == 20 * 3312 + 10 * 8280
    [month] = months(world)
    assert [(run["first_day"], run["days"]) for run in month["runs"]] == [
        ("2026-06-01", 20),
        ("2026-06-21", 10),
    ]
    told = "you are charged $1,490.40, where it was $993.60. The registered MW changed."
    assert Notice.objects.filter(text__contains=told).exists()
    world.act("pjm", "restore", june[1], comment="A mistake.")
    assert deficiency(world) == JUNE
    assert postings() == [-JUNE, -49_680, 49_680]
    versions = world.api("csp").get(f"/api/v1/deficiencies/{month['id']}/versions/").json()["results"]
    assert [version["charge"] for version in versions] == ["993.60", "1490.40", "993.60"]
    assert "no longer stands" in world.browser("csp").get(f"/capacity/deficiency/{month['id']}/").text


def test_a_corrected_plc_covers_its_days(world, june):
    correct(world, june[1], "2026-06-11", last_day="2026-06-20", plc_kw=1400)
    assert deficiency(world) == 20 * 3312


def test_a_corrected_loss_factor_moves_it(world, june):
    """1,000 − 400 × 1.5 = 400 kW leaves 0.414 MW, at $49.68 a day."""
    correct(world, june[1], "2026-06-01", loss_factor="1.5")
    assert deficiency(world) == 30 * 4968


def test_a_registration_that_pjm_records_late_refunds_it(world, june):
    file = (
        "CSP,Customer,Location name,Reduction,EDC,Account,Zone,Loss factor,Program,Option,Method,Product,"
        "Lead time,PLC,WPL,Firm level,First day\n"
        "Alpha Curtailment,Mills,Old mill,900,Large Electric,0099,PSEG,1,Emergency,Capacity Only,FSL,Annual,"
        "30,1000,900,100,2026-06-01\n"
    )
    imported(world, "pjm", "approved-registrations", file)
    assert deficiency(world) == 0
    assert postings() == [-JUNE, JUNE]


def test_it_follows_the_commitment_down_to_nothing(world, june):
    """0.276 MW × $240."""
    CommitmentForm.submit(world.by("pjm"), {"price": 200}, june[0])
    assert deficiency(world) == 30 * 6624
    CommitmentForm.submit(world.by("pjm"), {"mw": 0}, june[0])
    assert deficiency(world) == 0
    assert "has been refunded" in world.browser("csp").get(Deficiency.objects.first().get_absolute_url()).text


def test_it_follows_the_accreditation(world, june):
    """0.69 − 0.6 × 0.92 = 0.138 MW."""
    accredit(world, "0.92")
    assert deficiency(world) == 30 * 1656
    assert Deficiency.objects.first().cause == "The accreditation changed"


def test_a_parameter_counts_from_its_own_day_and_one_for_events_makes_no_version(world, june):
    """0.276 MW × $150 for the last 15 days."""
    set_parameter(world.by("pjm"), "pai_rate_hours", Decimal(25), date(2026, 6, 5))
    assert (deficiency(world), Deficiency.objects.count()) == (JUNE, 1)
    set_parameter(world.by("pjm"), "deficiency_least_adder", Decimal(50), date(2026, 6, 16))
    assert deficiency(world) == 15 * 3312 + 15 * 4140


def test_a_year_of_whole_hours_has_none_and_moving_it_either_way_follows(world):
    accredit(world), commit(world, "0.69"), plant(world)
    pass_time(world, date(2026, 6, 30))
    assert (deficiency(world), months(world)) == (0, [])
    move_year(world.by("pjm"), 2026, rules_named("2025.1"))
    assert deficiency(world) == JUNE
    move_year(world.by("pjm"), 2026, rules_named("base.2"))
    assert deficiency(world) == 0
    assert postings() == [-JUNE, JUNE]


def test_days_wait_for_the_accreditation_while_those_with_nothing_registered_are_charged(world):
    clear(world, "0.69")
    registration = plant(world)
    world.move_to("2026-06-20")
    world.act("pjm", "terminate", registration, reason="other", comment="Closed.", effective_on="2026-06-21")
    pass_time(world, date(2026, 6, 30))
    assert deficiency(world) == 10 * 8280
    [month] = months(world)
    assert (month["waiting_days"], month["waiting_for"]) == (20, "the year's accreditation")
    assert [run["charge"] for run in month["runs"]] == [None, "828.00"]
    page = world.browser("csp").get(f"/capacity/deficiency/{month['id']}/").text
    assert "20 days wait for the year&#x27;s accreditation" in page
    accredit(world)
    assert deficiency(world) == 20 * 3312 + 10 * 8280


def test_winter_waits_for_the_zwwaf_and_follows_it(world):
    """0.414 MW is covered in summer. In winter 800 × 1 − 400 kW leaves 0.138 MW, and 800 × 1.25 none."""
    accredit(world), clear(world, "0.414"), plant(world)
    factor = WinterFactor.objects.get()
    pass_time(world, date(2026, 11, 30))
    assert deficiency(world) == 30 * 1656
    WinterFactorKind().withdraw(world.by("pjm"), factor)
    assert deficiency(world) == 0
    assert months(world, is_short="true")[0]["waiting_for"] == "the zone's ZWWAF"
    assert "Unknown" in world.browser("csp").get("/capacity/deficiency/").text
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": 2026, "factor": "1.25"})
    assert (deficiency(world), months(world, is_short="true")) == (0, [])


def test_a_change_that_comes_while_the_job_runs_is_not_lost(world, june):
    """July is charged at 92% by the job that read 69% for June."""
    world.move_to("2026-08-01")
    pay_ended_months(world.by("pjm"))
    mark_months_stale(world.by("pjm"), [Deficiency.objects.get().key])
    stale = StaleMonths()
    first, second = stale.months
    stale.charge(world.by("pjm"), first)
    set_accreditation(world.by("pjm"), 2026, 920_000)
    stale.charge(world.by("pjm"), second)
    assert deficiency(world) == 61 * 1656


def lines(bill):
    return [(line.item_name, line.is_adjustment, line.cents) for line in bill.lines.order_by("item", "day")]


def test_closing_a_month_charges_it_first_and_a_later_change_is_an_adjustment(world):
    """June is closed before its job has run. In July 0.138 MW is short at 92%."""
    accredit(world), clear(world, "0.69"), plant(world)
    world.move_to("2026-07-01")
    pay_ended_months(world.by("pjm"))
    Job.objects.filter(kind="charge_deficiencies").delete()
    bill = close(world, "2026-06")["csp"]
    assert lines(bill) == [("Capacity payment", False, 207_000), ("Deficiency charge", False, -JUNE)]
    page = world.browser("csp").get(bill.get_absolute_url()).text
    assert "0.276 MW not covered × $120.00/MW-day × 30 days" in page
    world.move_to("2026-08-01")
    set_accreditation(world.by("pjm"), 2026, 920_000)
    assert lines(close(world, "2026-07")["csp"])[1:] == [
        ("Deficiency charge", True, JUNE - 30 * 1656),
        ("Deficiency charge", False, -31 * 1656),
    ]
    assert deficiency(world) == 61 * 1656


def test_an_act_that_can_move_it_shows_the_months_first(world, june):
    close(world, "2026-06")
    given = {
        "csp": world.organisations["csp"].pk,
        "zone": "PSEG",
        "delivery_year": 2026,
        "mw": 1,
        "price": 100,
    }
    page = (
        world.browser("pjm").post("/capacity/commitments/add/", given | {"auction_date": "2026-02-02"}).text
    )
    assert "Becomes −$4,593.60" in page  # 1 MW more at $120 a day
    assert page.count("$993.60") == 2

    def touched(**scope):
        found = affected_deficiencies(world.by("pjm"), Scope(deficiency=True, **scope))
        return found.standing_cents

    assert touched(first_day=date(2026, 6, 21), registrations=[june[1].pk]) == -JUNE
    assert touched(locations=[june[1].locations.get().pk]) == -JUNE
    assert touched(first_day=date(2026, 7, 1)) == touched(registrations=[plant(world, "rival").pk]) == 0


def test_the_audit_notices_a_version_that_was_tampered_with_and_facts_that_were_not_followed(world, june):
    type(june[1]).objects.update(stop=date(2026, 6, 21))
    assert "today's facts give other days, and a charge of $1,490.40" in " ".join(audit().differences)
    trace = Deficiency.objects.get().trace
    trace[0]["daily_cents"] = 3000
    with guards_lifted():
        Deficiency._base_manager.update(trace=trace, cents=90_000)
    found = " ".join(audit().differences)
    assert "comes out differently in: daily_cents" in found
    assert "“Deficiency charge” in the ledger" in found
