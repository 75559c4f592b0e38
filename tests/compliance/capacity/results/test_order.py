"""The capacity ledger is the same in whatever order facts and decisions arrive.

A plant owes 600 kW. Each 100 kW short costs $600 in an event, and 0.1 × $50 × 365 = $1,825 in a test.
"""

from datetime import date, timedelta
from itertools import accumulate

import pytest
from django.utils.html import strip_tags

from compliance.capacity.calculation import staleness, years
from compliance.capacity.commitments import year_terms
from compliance.capacity.commitments.forms import CommitmentForm
from compliance.models import CapacityResult, Commitment
from core.models import HistoryEntry, InputChange, WorkItem
from settlements.audit import audit
from settlements.models import LedgerEntry, Settlement
from tariff import rulesets
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    assert_audited,
    charge,
    charged,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.confirming import post_and_confirm
from tests.emergencies import cancel_event, emergency_registration
from tests.pages import form_on
from tests.registrations.changes.test_corrections import FIRM
from tests.spreadsheets import imported
from tests.world import EVENT, eastern

DAY = timedelta(days=1)
NEXT = EVENT + DAY
TESTS = "test_failure_charge"


@pytest.fixture
def mill(world):
    commit(world, "0.6"), rates(world)
    return plant(world)


def act(world, who, name, result, **data):
    return world.act(who, name, fresh(result), **{"comment": "As discussed."} | data)


def dispute(world, result):
    return act(world, "csp", "dispute", result, reason="meter_data")


def billed(*results):
    return [fresh(one).standing_cents for one in results]


def running_charges(world, item=TESTS):
    entries = LedgerEntry.objects.filter(item=item, member=world.organisations["csp"]).order_by("posting")
    return list(accumulate(-entry.cents for entry in entries))


def failed_and_retested(world, mill, retest_kwh=400):
    """Both are open to dispute."""
    results = happen(world, {mill: 500}, kind="test"), happen(world, {mill: retest_kwh}, NEXT, kind="test")
    pass_time(world, DATA_DUE + DAY)
    return results


@pytest.mark.parametrize("retest_first", [True, False])
@pytest.mark.parametrize(
    ("decision", "data", "retest_kwh", "expected"),
    [
        ("uphold", {}, 400, [182_500, -182_500]),
        ("uphold", {}, 440, [182_500, 73_000 - 182_500]),
        ("waive", {}, 400, [0, 0]),
        ("waive", {"amount": "500"}, 440, [132_500, 23_000 - 132_500]),
    ],
)
def test_a_retest_refunds_only_what_a_disputed_test_was_charged(
    world, mill, retest_first, decision, data, retest_kwh, expected
):
    first, retest = failed_and_retested(world, mill, retest_kwh)
    dispute(world, first)
    if retest_first:
        act(world, "csp", "accept", retest)
        assert charged(world, TESTS) == (retest_kwh - 400) * 1825
        assert_audited()
    act(world, "pjm", decision, first, **data)
    pass_time(world, DISPUTE_DUE + DAY)
    assert billed(first, retest) == expected
    assert charged(world, TESTS) == sum(expected)
    assert min(running_charges(world), default=0) >= 0
    assert {one.status for one in CapacityResult.objects.all()} == {"final"}
    assert_audited()


def test_a_test_and_its_retest_can_be_accepted_together(world, mill):
    results = failed_and_retested(world, mill, 440)
    CapacityResult.workflow.perform("accept", results, world.by("csp"))
    assert running_charges(world) == [182_500, 73_000]
    assert_audited()


@pytest.mark.parametrize(("cancelled", "cents"), [(0, 73_000), (1, 182_500)])
def test_cancelling_either_test_leaves_the_other_one_charged_once(world, mill, cancelled, cents):
    results = failed_and_retested(world, mill, 440)
    pass_time(world, DISPUTE_DUE + DAY)
    cancel_event(world.by("pjm"), results[cancelled].event, "Entered by mistake.")
    world.work()
    assert charged(world, TESTS) == cents
    assert min(running_charges(world)) > 0
    assert_audited()


def test_a_retest_keeps_its_years_charge_while_a_dearer_revision_of_it_is_pending(world, mill):
    first, retest = failed_and_retested(world, mill, 440)
    dispute(world, first), act(world, "csp", "accept", retest)
    meter(world, mill, 480, NEXT)
    act(world, "pjm", "uphold", first)
    assert (fresh(retest).status, charged(world, TESTS)) == ("issued", 73_000)
    assert_audited()
    act(world, "csp", "accept", retest)
    assert charged(world, TESTS) == 146_000


def test_pjm_can_waive_what_is_left_of_the_year_after_a_retest(world, mill):
    first, retest = failed_and_retested(world, mill, 440)
    act(world, "csp", "accept", first), dispute(world, retest)
    act(world, "pjm", "waive", retest)
    assert billed(first, retest) == [182_500, -182_500]
    assert_audited()


def test_a_partial_retests_credit_goes_only_to_the_customer_that_did_better(world):
    commit(world, "1.2"), rates(world)
    stays, improves = plant(world), plant(world)
    happen(world, {stays: 500, improves: 500}, kind="test")
    happen(world, {improves: 400}, date(2026, 7, 9), kind="test", registrations=[improves])
    pass_time(world, date(2026, 10, 1))
    rows = world.api("csp").get("/api/v1/capacity-earnings/", {"month": "2026-07"}).json()["results"]
    assert [row["charges"] for row in rows] == ["0.00", "1825.00"]
    assert_audited()


def retested_in_part(world, slipped):
    """One plant's readings of the first test are a thousand times too large. Only the second is retested."""
    commit(world, "1.2"), rates(world)
    plants = plant(world), plant(world)
    first = happen(world, dict.fromkeys(plants, 500) | {plants[slipped]: 500_000}, kind="test")
    retest = happen(world, {plants[1]: 400}, NEXT, kind="test", registrations=[plants[1]])
    pass_time(world, DATA_DUE + DAY), pass_time(world, DISPUTE_DUE + DAY)
    return plants, first, retest


@pytest.mark.parametrize("is_corrected", [False, True])
def test_a_partial_retest_is_held_with_the_test_that_it_carries(world, is_corrected):
    plants, first, retest = retested_in_part(world, slipped=0)
    assert (fresh(first).status, fresh(retest).status, charged(world, TESTS)) == ("held", "held", 0)
    assert "the outcome of an earlier test" in world.browser("csp").get(retest.get_absolute_url()).text
    assert_audited()
    if is_corrected:
        meter(world, plants[0], 500)
        act(world, "pjm", "admit", first)
    else:
        act(world, "pjm", "approve", first)
    assert fresh(retest).status == "issued"
    pass_time(world, date(2026, 10, 1))
    assert charged(world, TESTS) == (1 if is_corrected else 6) * 182_500
    assert_audited()


def test_a_retest_of_the_doubtful_registration_is_not_held(world):
    _, first, retest = retested_in_part(world, slipped=1)
    assert (fresh(first).status, fresh(retest).status, charged(world, TESTS)) == ("held", "final", 182_500)
    assert_audited()


@pytest.fixture
def capped(world, mill):
    """Two events of $600 under a limit of $900, both open to dispute."""
    rates(world, limit=1500)
    results = happen(world, {mill: 500}), happen(world, {mill: 500}, NEXT)
    pass_time(world, DATA_DUE + DAY)
    return results


def test_the_limit_holds_when_a_billed_event_rises(world, mill, capped):
    pass_time(world, DISPUTE_DUE + DAY)
    meter(world, mill, 540)
    assert [fresh(one).status for one in capped] == ["issued", "final"]
    act(world, "csp", "accept", capped[0])
    assert billed(*capped) == [84_000, 6_000]
    assert max(running_charges(world, "non_performance_charge")) == 90_000
    assert_audited()


@pytest.mark.parametrize("later_first", [True, False])
def test_a_waiver_makes_room_under_the_limit_in_either_order(world, capped, later_first):
    dispute(world, capped[0])
    if later_first:
        act(world, "csp", "accept", capped[1])
        assert charged(world) == 30_000
    act(world, "pjm", "waive", capped[0])
    assert fresh(capped[1]).status == "issued"
    act(world, "csp", "accept", capped[1])
    assert billed(*capped) == [0, 60_000]
    assert_audited()


@pytest.fixture
def final(world, mill):
    result = happen(world, {mill: 500})
    pass_time(world, DISPUTE_DUE)
    return fresh(result)


def test_pjms_own_lower_rate_or_commitment_needs_no_admission(world, final):
    rates(world, rate=2000), world.work()
    assert (fresh(final).status, charged(world)) == ("final", 40_000)
    CommitmentForm.submit(world.by("pjm"), {"mw": "0.55"}, Commitment.objects.get())
    world.work()
    assert (fresh(final).status, charged(world)) == ("final", 20_000)
    assert_audited()


def test_correcting_a_commitment_shows_the_money_first(world, final):
    """June and July were paid $60 a day."""
    browser, url = world.browser("pjm"), f"{Commitment.objects.get().get_absolute_url()}edit/"
    form = form_on(browser.get(url)) | {"mw": "0.5"}
    asked = browser.post(url, form)
    assert all(amount in asked.text for amount in ("$1,800.00", "$1,860.00", "−$600.00"))
    assert Commitment.objects.get().watts == 600_000
    assert browser.post(url, form_on(asked)).status_code == 302


def test_refused_data_stays_out_when_an_event_is_cancelled_and_reinstated(world, mill, final):
    meter(world, mill, 400), act(world, "pjm", "refuse", final)
    cancel_event(world.by("pjm"), final.event, "Entered by mistake."), world.work()
    world.act("pjm", "reinstate", final.event, comment="It did happen.")
    world.work(), pass_time(world, date(2027, 1, 1))
    assert (fresh(final).status, charged(world)) == ("final", 60_000)
    assert_audited()


def cancel_and_undo(world, result, days=3):
    cancel_event(world.by("pjm"), result.event, "Entered by mistake."), world.work()
    pass_time(world, world.now.date() + (days - 1) * DAY)
    assert charged(world) == 0
    browser, url = world.browser("pjm"), f"{result.event.get_absolute_url()}act/reinstate/"
    shown = browser.get(url).text
    assert post_and_confirm(browser, url, {"comment": "It did happen."}).status_code == 302
    world.work()
    return shown


@pytest.mark.parametrize(("kwh", "status"), [(500, "final"), (400, "correction")])
def test_undoing_a_cancellation_brings_back_the_charge(world, mill, final, kwh, status):
    meter(world, mill, kwh)
    assert "which reversed −$600.00" in strip_tags(cancel_and_undo(world, final))
    assert (fresh(final).status, charged(world)) == (status, 60_000)
    assert_audited()


def test_undoing_a_cancellation_brings_back_a_dispute(world, mill):
    result = happen(world, {mill: 500})
    pass_time(world, DATA_DUE), dispute(world, result)
    cancel_and_undo(world, result)
    assert (fresh(result).status, charged(world)) == ("disputed", 0)
    act(world, "pjm", "uphold", result)
    assert charged(world) == 60_000


def test_undoing_a_cancellation_gives_no_new_time_for_data_that_never_came(world, mill):
    result = happen(world, {})
    pass_time(world, DATA_DUE), cancel_and_undo(world, result)
    assert (Settlement.objects.get().status, fresh(result).status) == ("expired", "issued")


def test_the_time_for_data_stands_still_while_an_event_is_cancelled(world, mill):
    result = happen(world, {mill: 500})
    cancel_and_undo(world, result, days=70)
    assert (fresh(result).status, fresh(result).due) == ("provisional", DATA_DUE + 70 * DAY)
    assert Settlement.objects.get().submit_by == DATA_DUE + 70 * DAY


@pytest.mark.parametrize("typo", ["rate", "reading"])
def test_a_revision_that_comes_back_to_what_stands_closes_itself(world, mill, final, typo):
    for rate, kwh, status in [(30_000, 590, "issued"), (3000, 500, "final")]:
        rates(world, rate=rate) if typo == "rate" else meter(world, mill, kwh)
        world.work()
        assert (fresh(final).status, running_charges(world, "non_performance_charge")) == (status, [60_000])
    assert_audited()


@pytest.mark.parametrize("data_first", [True, False])
@pytest.mark.parametrize(("decision", "cents"), [("admit", 90_000), ("refuse", 180_000)])
def test_a_higher_rate_does_not_carry_late_data_past_pjm(world, mill, final, data_first, decision, cents):
    steps = [lambda: meter(world, mill, 450), lambda: rates(world, rate=9000)]
    for step in steps if data_first else reversed(steps):
        step(), world.work()
    assert (fresh(final).status, charged(world)) == ("correction", 60_000)
    act(world, "pjm", decision, final), act(world, "csp", "accept", final)
    assert charged(world) == cents
    assert_audited()


def test_refused_data_stays_out_when_another_location_changes_and_reopening_brings_it_back(world):
    commit(world, "1.2"), rates(world)
    first, second = plant(world), plant(world)
    result = happen(world, {first: 500, second: 400})
    pass_time(world, DISPUTE_DUE)
    meter(world, first, 400), act(world, "pjm", "refuse", result)
    meter(world, second, 600)
    assert (fresh(result).status, charge(result)) == ("issued", 180_000)
    act(world, "csp", "accept", result), act(world, "pjm", "reopen", result), world.work()
    assert (fresh(result).status, charged(world)) == ("correction", 180_000)
    assert (act(world, "pjm", "admit", result).status, charged(world)) == ("final", 120_000)
    assert_audited()


def test_late_data_waits_for_pjm_while_the_rates_are_missing_too(world):
    commit(world, "0.6")
    result = happen(world, {(mill := plant(world)): 500})
    pass_time(world, DATA_DUE)
    meter(world, mill, 400), rates(world), world.work()
    assert (fresh(result).status, charge(result)) == ("correction", 60_000)


def test_a_charge_that_rises_in_a_dispute_goes_back_to_the_csp(world, mill):
    result = happen(world, {mill: 500})
    pass_time(world, DATA_DUE)
    dispute(world, result), meter(world, mill, 550)
    assert (act(world, "pjm", "uphold", result).status, charged(world)) == ("issued", 0)
    dispute(world, result)
    assert (act(world, "pjm", "uphold", result).status, charged(world)) == ("final", 90_000)


def test_pjm_can_take_back_a_mistaken_waiver(world, mill):
    result = happen(world, {mill: 500})
    pass_time(world, DATA_DUE)
    dispute(world, result), act(world, "pjm", "waive", result)
    assert (act(world, "pjm", "reopen", result).status, charged(world)) == ("issued", 0)
    act(world, "csp", "accept", result)
    assert charged(world) == 60_000
    assert_audited()


def test_page_list_export_api_and_notice_lead_with_what_stands(world, mill, final):
    meter(world, mill, 550)
    browser = world.browser("csp")
    page = browser.get(final.get_absolute_url()).text
    assert '<div class="lead-figure"><b data-total="standing">$600.00</b>' in page
    assert '<b data-total="charge">$900.00</b> Pending charge: a change of $300.00' in page
    assert "$900.00 ($300.00 more)" in browser.get("/capacity/").text
    assert ",600.00,900.00," in browser.get("/capacity/", {"export": "csv"}).getvalue().decode()
    shown = world.api("csp").get(f"/api/v1/capacity-results/{final.pk}/").json()
    assert (shown["billed"], shown["pending_difference"]) == ("600.00", "300.00")
    sentence = (
        "The ledger holds a charge of $600.00. "
        "Pending: 0.15 MW short, and a charge of $900.00, which would cost $300.00 more."
    )
    assert sentence in HistoryEntry.objects.get(subject_id=final.pk, text__startswith="Issued anew").text
    assert sentence in browser.get(f"{final.get_absolute_url()}act/accept/").text


def test_the_overview_counts_a_pending_test_and_its_retest_once(world, mill):
    failed_and_retested(world, mill, 440)
    [position] = world.api("csp").get("/api/v1/commitments/positions/").json()["results"]
    assert (position["charged"], position["pending"]) == ("0.00", "730.00")


def test_a_credit_that_the_first_release_posted_wrongly_is_found_and_adjusted(world, mill, monkeypatch):
    with monkeypatch.context() as released:
        released.setattr(year_terms, "capacity_rules", lambda year: rulesets.rules_named("base.1"))
        released.setattr(years, "charged_calculations", lambda earlier: [one.current for one in earlier])
        first, retest = failed_and_retested(world, mill)
        dispute(world, first), act(world, "csp", "accept", retest)
    assert charged(world, TESTS) == -182_500
    assert "$1,825.00 more has been credited than was charged" in " ".join(audit().differences)

    staleness.queue_repricing(world.by("pjm"), CapacityResult.objects.all(), "The upgrade marks every result")
    world.run_deadlines()
    assert running_charges(world) == [-182_500, 0]
    assert [fresh(one).status for one in (first, retest)] == ["disputed", "final"]
    assert_audited()


def test_the_audit_notices_a_result_behind_its_terms_and_one_in_nobodys_queue(world, mill):
    result = happen(world, {mill: 500})
    pass_time(world, DATA_DUE)
    dispute(world, result), rates(world, rate=1)
    assert audit().differences == []
    InputChange.objects.all().delete(), WorkItem.objects.all().delete()
    found = " ".join(audit().differences)
    assert "its account comes out differently in: rates" in found
    assert "is in nobody's queue" in found


def test_a_registration_that_is_put_on_file_after_an_event_takes_its_share_undispatched(world, monkeypatch):
    commit(world, "1.32"), rates(world)
    result = happen(world, {plant(world): 400}, lead_minutes=[30])
    pass_time(world, DISPUTE_DUE)
    assert charged(world) == 720 * 600
    slower = FIRM.replace(",30,", ",120,")  # It nominates 720 kW.
    imported(world, "pjm", "approved-registrations", slower)
    assert (fresh(result).status, charged(world)) == ("final", 0)
    assert_audited()

    monkeypatch.setattr(staleness, "_marks", lambda *args: [])
    imported(world, "pjm", "approved-registrations", slower.replace("Old", "New").replace("0099", "0098"))
    [difference] = audit().differences
    assert "not dispatched nominate other kW" in difference


def test_a_test_that_is_corrected_into_another_year_takes_its_retests_credit_away(world, mill):
    failed, _ = failed_and_retested(world, mill)
    pass_time(world, DISPUTE_DUE + DAY)
    day = date(2027, 6, 11)
    world.move_to(day + DAY)
    emergency_registration(world, locations=[mill.locations.get()], delivery_year=2027, first_day=day)
    meter(world, mill, 400, day)
    times = {"notified_at": eastern(day), "start": eastern(day, "14:00"), "end": eastern(day, "16:00")}
    world.act("pjm", "correct", fresh(failed).event, comment="The wrong year.", **times)
    world.work()
    pass_time(world, day + 90 * DAY)
    assert charged(world, TESTS) == 0
    assert_audited()
