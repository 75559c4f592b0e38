"""Revisions and disputes of one settlement. 1,000 kWh drops to 600 in two hours, which earns $84.00.

Each kWh less in both hours earns 2 × 1.05 × $100 ÷ 1,000 = $0.21, while the load stays within 520–680.
"""

import csv
import io

import pytest

from compliance.reviews.rates import rates_of
from core.models import Notice, WorkItem
from core.refusals import Conflict, Invalid
from metering.models import Upload
from metering.uploads.services import restore_upload, take_back_upload
from registrations.models import EventDay
from settlements.audit import audit
from settlements.models import BillLine, Posting
from tests.confirming import post_and_confirm
from tests.settlements.billing.months import close
from tests.settlements.emergency.emergency_days import dropping, settled
from tests.settlements.emergency.test_emergency import called
from tests.settlements.missing_data.test_waiting import suspend
from tests.settlements.reconciliation.test_shadow import ShadowWorld
from tests.settlements.review.test_review import owed, refreshed
from tests.world import EVENT, curtailed

WRONG = {"reason": "meter_data"}
RULING = "The interval file is not the meter's."


def correct(world, case, kwh):
    world.readings(case.registration.locations.get(), curtailed(kwh), first=EVENT)
    return refreshed(world, case)


def dispute(world, case):
    return world.act("csp", "dispute", world.act("edc", "deny", case, **WRONG), **WRONG)


def uphold(world, case):
    return refreshed(world, world.act("pjm", "uphold", dispute(world, case), comment=RULING))


def lapse(world, case, day="2026-08-11"):
    world.move_to(day)
    world.run_deadlines()
    return refreshed(world, case)


def assert_stands(world, case, status, cents):
    assert (refreshed(world, case).status, owed(world), audit().differences) == (status, cents, [])


@pytest.mark.parametrize("ending", ["uphold", "silence"])
@pytest.mark.parametrize(("kwh", "cents"), [(660, 7140), (540, 8400)])
def test_a_denied_revision_leaves_the_lower_amount(world, ending, kwh, cents):
    case = correct(world, world.settlement("confirmed"), kwh)
    if ending == "uphold":
        uphold(world, case)
    else:
        world.act("edc", "deny", case, **WRONG)
        assert owed(world) == 8400
        lapse(world, case)
    assert_stands(world, case, "denied", cents)
    assert EventDay.objects.count() == 1


def test_a_price_correction_that_an_lse_denies_still_lowers_the_payment(world):
    case = world.settlement("confirmed")
    world.prices(case.registration.node, EVENT, 70)
    world.act("lse", "deny", refreshed(world, case), reason="other", comment="Not our price.")
    # 0.84 MWh × $70.
    assert_stands(world, lapse(world, case), "denied", 5880)


def test_a_suspension_does_not_keep_the_higher_amount(world):
    case = world.act("edc", "deny", correct(world, world.settlement("confirmed"), 660), **WRONG)
    suspend(world)
    assert_stands(world, lapse(world, case), "denied", 7140)


def test_silence_does_not_post_a_lower_amount_that_looks_like_a_slip(world):
    case = world.act("edc", "deny", correct(world, world.settlement("confirmed"), 600_000), **WRONG)
    assert_stands(world, lapse(world, case), "pjm_review", 8400)
    world.act("pjm", "take_back", case, comment="Wh were read as kWh.")
    assert_stands(world, case, "confirmed", 8400)


def test_an_emergency_revision_that_pjm_returns_leaves_the_lower_amount_and_can_be_disallowed(world):
    registration, plant = called(world)
    case = world.act("edc", "confirm", world.act("csp", "submit", settled(world, registration)))
    world.readings(plant, dropping({15: 600, 16: 700}), first=EVENT)
    world.act("edc", "object", refreshed(world, case), **WRONG)
    # (0.4 + 0.3) MWh × $100, where 0.8 MWh stood.
    assert_stands(world, world.act("pjm", "uphold", case, comment=RULING), "denied", 7000)
    assert_stands(world, world.act("pjm", "disallow", case, reason="not_reduced"), "disallowed", 0)
    assert case.disallowed_at is None


def test_a_figure_that_changes_in_a_dispute_goes_back_to_the_edc_and_silence_sends_it_to_pjm(world):
    case = correct(world, dispute(world, world.settlement("edc_review")), 540)
    assert_stands(world, case, "edc_review", 0)
    with pytest.raises(Conflict):
        world.act("pjm", "allow", case, comment="On the old figure.")
    assert_stands(world, lapse(world, case, "2026-07-01"), "pjm_review", 0)
    assert "changed before PJM had decided" in world.browser("pjm").get("/approvals/").text
    assert_stands(world, world.act("pjm", "grant", case), "confirmed", 9660)


@pytest.mark.parametrize(
    ("disputed", "then", "cents"), [(540, 560, 8400), (540, 660, 7140), (660, 540, 7140), (640, 660, 7140)]
)
def test_no_more_than_the_lowest_figure_stands_after_a_change_in_a_dispute(world, disputed, then, cents):
    case = dispute(world, correct(world, world.settlement("confirmed"), disputed))
    assert_stands(world, correct(world, case, then), "edc_review", cents)
    assert_stands(world, world.act("edc", "confirm", case), "confirmed", (1000 - then) * 21)


def test_disputing_a_figure_that_the_edc_never_saw_sends_it_to_the_edc(world):
    case = correct(world, world.act("edc", "deny", world.settlement("edc_review"), **WRONG), 540)
    assert_stands(world, world.act("csp", "dispute", case, **WRONG), "edc_review", 0)
    assert_stands(world, lapse(world, case, "2026-07-01"), "pjm_review", 0)


def test_after_a_ruling_only_changed_inputs_go_back_and_the_edc_is_shown_it(world):
    case = uphold(world, world.settlement("edc_review"))
    with pytest.raises(Conflict, match="only once they have changed"):
        world.act("csp", "submit", correct(world, case, 600))
    world.act("csp", "submit", correct(world, case, 610))
    edc, url = world.browser("edc"), case.get_absolute_url()
    for page in (url, f"{url}act/confirm/"):
        assert "PJM ruled against an earlier figure" in edc.get(page).text
    assert Notice.visible_to(world.users["edc"]).filter(text__contains=f"earlier figure: “{RULING}”").exists()
    assert world.api("edc").get(f"/api/v1/settlements/{case.pk}/").json()["ruling"] == RULING

    assert_stands(world, correct(world, case, 600), "denied", 0)
    world.act("csp", "submit", correct(world, case, 610))
    assert_stands(world, lapse(world, case, "2026-07-01"), "pjm_review", 0)


def test_the_edcs_own_word_confirms_after_a_ruling_and_later_revisions_are_ordinary(world):
    case = correct(world, uphold(world, correct(world, world.settlement("confirmed"), 540)), 560)
    assert_stands(world, world.act("edc", "confirm", case), "confirmed", 9240)
    assert_stands(world, lapse(world, correct(world, case, 580), "2026-07-01"), "confirmed", 8820)


def test_a_new_price_does_not_let_silence_pay_readings_that_were_denied(world):
    case = world.act("edc", "deny", correct(world, world.settlement("confirmed"), 540), **WRONG)
    lapse(world, case)
    world.prices(case.registration.node, EVENT, 101)
    assert_stands(world, lapse(world, refreshed(world, case), "2026-09-01"), "pjm_review", 8400)


@pytest.mark.parametrize("stage", ["edc_review", "denied", "disputed"])
def test_a_threshold_typo_that_is_put_right_closes_itself_and_is_on_no_bill(world, stage):
    case = world.settlement("confirmed")
    world.move_to("2026-07-01")
    close(world, "2026-06")
    world.threshold(price="250")
    if refreshed(world, case).status != stage:
        world.act("edc", "deny", case, **WRONG)
    if case.status != stage:
        world.act("csp", "dispute", case, **WRONG)
    world.threshold(price="25")
    assert_stands(world, case, "confirmed", 8400)
    assert not WorkItem.objects.filter(subject_id=case.pk).exists()
    assert Posting.objects.filter(settlement=case).count() == 1
    world.move_to("2026-08-03")
    close(world, "2026-07")
    assert BillLine.objects.filter(posting__settlement=case).count() == 1


@pytest.mark.parametrize("is_over", [False, True])
def test_pjm_can_disallow_what_stands_behind_a_denied_revision(world, is_over):
    case = world.act("edc", "deny", correct(world, world.settlement("confirmed"), 540), **WRONG)
    if is_over:
        lapse(world, case)
    assert_stands(world, world.act("pjm", "disallow", case, reason="generator"), "disallowed", 0)
    # 2 × 0.42 MWh × $2.
    assert_stands(world, lapse(world, case, "2026-08-12"), "disallowed", -168)


def test_pjm_takes_a_revisions_faulty_upload_back_on_the_page(world):
    case = dispute(world, correct(world, world.settlement("confirmed"), 990))
    first, faulty = Upload.objects.filter(organisation=case.registration.csp).order_by("coverage__through")
    with pytest.raises(Invalid, match="does not rest on that upload"):
        world.act("pjm", "take_back", case, upload=first.pk, comment="Wrong one.")
    data = {"case": f"{case.pk}:{case.version}", "upload": faulty.pk, "comment": "It is another site's."}
    assert "What this touches" in world.browser("pjm").get(f"{case.get_absolute_url()}act/take_back/").text
    post_and_confirm(world.browser("pjm"), f"{case.get_absolute_url()}act/take_back/", data)
    assert_stands(world, case, "confirmed", 8400)
    assert Posting.objects.filter(settlement=case).count() == 1


def test_taking_back_one_of_two_faulty_uploads_does_not_post_the_other(world):
    case = world.settlement("confirmed")
    correct(world, case, 980)
    dispute(world, correct(world, case, 990))
    url = f"/api/v1/settlements/{case.pk}/take_back/"
    for status in ("edc_review", "confirmed"):
        assert world.api("pjm").post(url, {"comment": "It is another site's."}).status_code == 200
        assert_stands(world, case, status, 8400)


@pytest.mark.parametrize(
    ("returns", "status", "cents"), [(True, "confirmed", 8400), (False, "withdrawn", -168)]
)
def test_a_payment_does_not_outlive_its_readings(world, returns, status, cents):
    case = world.settlement("confirmed")
    upload = Upload.objects.get(organisation=case.registration.csp)
    take_back_upload(world.by("csp"), upload, "Wrong site.")
    assert_stands(world, case, "withdrawn", 8400)
    assert "reverses what stands" in WorkItem.objects.get(subject_id=case.pk).silence
    if returns:
        restore_upload(world.by("csp"), upload, "It was right.")
        world.work()
    assert_stands(world, lapse(world, case), status, cents)
    assert EventDay.objects.exists() == returns


@pytest.mark.parametrize("is_late", [False, True])
@pytest.mark.parametrize(("status", "cents"), [("confirmed", 8400), ("edc_review", 0)])
def test_a_mistaken_disallowance_is_reversed(world, status, cents, is_late):
    case = world.act("pjm", "disallow", world.settlement(status), reason="generator")
    if is_late:
        lapse(world, case)
    world.act("pjm", "reinstate", case, comment="It was the other mill.")
    assert_stands(world, case, status, cents)
    assert (case.disallowed_at, case.current.total_cents, EventDay.objects.count()) == (None, 8400, 1)


def test_reversing_a_disallowance_does_not_undo_an_earlier_ruling(world):
    case = uphold(world, correct(world, world.settlement("confirmed"), 540))
    world.act("pjm", "disallow", case, reason="generator")
    assert_stands(world, world.act("pjm", "reinstate", case, comment="Another mill."), "denied", 8400)
    assert case.workflow.actions(case, world.by("csp")) == []


def test_a_mistaken_ruling_is_reconsidered(world):
    case = uphold(world, correct(world, world.settlement("confirmed"), 540))
    world.act("pjm", "reconsider", case, comment="We had the wrong file.")
    assert_stands(world, world.act("pjm", "allow", case, comment="It is right."), "confirmed", 9660)


def test_a_day_that_was_never_submitted_in_time_is_not_reopened(world):
    case = lapse(world, world.settlement())
    for who in ("csp", "pjm"):
        with pytest.raises(Conflict):
            world.act(who, "restart", case, comment="Please.")


def test_a_lone_csp_records_the_same_decisions_and_reopens_a_day_at_any_time(db, clock):
    shadow = ShadowWorld(clock)
    case = correct(shadow, shadow.settlement("confirmed"), 660)
    shadow.act("csp", "uphold", dispute(shadow, case), comment=RULING)
    assert_stands(shadow, case, "denied", 7140)
    shadow.act("csp", "take_back", case, comment="It was another site's.")
    shadow.act("csp", "record_silence", refreshed(shadow, case))
    assert_stands(shadow, case, "pjm_review", 7140)
    assert_stands(shadow, shadow.act("csp", "grant", case), "confirmed", 8400)

    other = shadow.act("csp", "record_silence", shadow.settlement())
    assert_stands(shadow, other, "expired", 8400 - 168)
    assert_stands(
        shadow, shadow.act("csp", "restart", lapse(shadow, other), comment="A slip."), "draft", 8400
    )
    assert other.current.total_cents == 8400


def test_decisions_that_pjm_has_reversed_leave_the_csps_rate(world):
    def denied():
        [standing] = rates_of(world.by("pjm"), [world.organisations["csp"]])
        return standing.rates["settlements_denied"].count

    disallowed = world.act("pjm", "disallow", world.settlement("confirmed"), reason="generator")
    upheld = uphold(world, world.settlement("edc_review"))
    assert denied() == 2
    world.act("pjm", "reinstate", disallowed, comment="Another mill.")
    world.act("pjm", "reconsider", upheld, comment="Another file.")
    assert denied() == 0


def test_everything_leads_with_what_stands_and_labels_what_is_pending(world):
    # At an offer of $150, each kWh in both hours earns $0.315: $126.00, $144.90 and then $107.10.
    case = correct(world, correct(world, world.settlement("confirmed", offer_price=150), 540), 660)
    for who, column, standing, pending, less in (
        ("csp", "Total", "126.00", "107.10", "18.90"),
        ("edc", "Energy, less charges", "84.00", "71.40", "12.60"),
    ):
        browser = world.browser(who)
        page = browser.get(case.get_absolute_url()).text
        for tile, text in (
            ("total", f"${standing}"),
            ("pending", f"${pending}"),
            ("difference", f"−${less}"),
        ):
            assert f'data-total="{tile}">{text}<' in page
        [row] = csv.DictReader(io.StringIO(browser.get("/settlements/?export=csv&sort=-pending").text))
        assert [row[name] for name in (column, "Pending", "Difference")] == [standing, pending, f"-{less}"]
        shown = world.api(who).get(f"/api/v1/settlements/{case.pk}/").json()
        figures = [shown[name] for name in ("standing_total", "pending_total", "pending_difference")]
        assert figures == [standing, pending, f"-{less}"]
        lines = list(csv.DictReader(io.StringIO(browser.get("/api/v1/settlements/hourly-lines/").text)))
        assert [(line["Calculation"], line["Pending for the day ($)"]) for line in lines] == [
            ("1", pending),
            ("1", ""),
        ]
        panel = browser.get(case.registration.get_absolute_url()).text
        assert panel.index(f"${standing}") < panel.index(f"${pending}") < panel.index(f"−${less}")
        notice = Notice.visible_to(world.users[who]).get(text__contains="This is calculation 3").text
        assert (
            f": ${standing} stands in the ledger, and ${pending} is pending, which is ${less} less." in notice
        )
        assert "Against the ledger, energy less charges fell by $12.60." in notice


def test_a_notice_compares_with_the_lower_amount_that_has_just_been_posted(world):
    case = dispute(world, correct(world, world.settlement("confirmed"), 660))
    correct(world, case, 540)
    # $96.60 against the $71.40 that now stands.
    told = Notice.objects.filter(text__contains="This is calculation 3").first().text
    assert "which is $25.20 more" in told and "rose by $25.20" in told
