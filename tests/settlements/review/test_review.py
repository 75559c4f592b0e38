"""A settlement from dispatch to ledger. `World.settlement` is worth $84.00, and is made on Friday 12 June."""

from datetime import date, timedelta

import pytest
from django.db.models import Sum

from core.models import HistoryEntry, WorkItem
from core.models.base import AppendOnlyError
from core.refusals import Conflict, Invalid
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm
from registrations.models import EventDay
from settlements.models import LedgerEntry, Posting
from tests.world import EVENT, curtailed


def owed(world, who="csp"):
    for posting in Posting.objects.all():
        assert posting.entries.aggregate(sum=Sum("cents"))["sum"] == 0
    return LedgerEntry.visible_to(world.users[who]).aggregate(sum=Sum("cents", default=0))["sum"]


def refreshed(world, case):
    world.work()
    case.refresh_from_db()
    return case


def test_a_confirmed_settlement_posts_its_amount_and_not_before(world):
    case = world.settlement()
    assert (case.current.total_cents, case.due) == (8400, date(2026, 8, 10))
    world.act("csp", "submit", case)
    assert (case.due, owed(world)) == (date(2026, 6, 29), 0)
    world.act("edc", "confirm", case)
    assert (case.status, owed(world), owed(world, "rival")) == ("confirmed", 8400, 0)


def test_make_whole_is_recovered_through_reserves_and_hidden_from_reviewers(world):
    # 0.84 MWh × $150 + $20 = $146.00, of which the market pays $84.00.
    case = world.settlement("confirmed", offer_price=150, shutdown_cost=20)
    clearing = LedgerEntry.objects.exclude(clearing="").values_list("clearing", "cents")
    assert dict(clearing) == {"energy": -8400, "balancing_reserves": -6200}
    assert world.api("csp").get(f"/api/v1/settlements/{case.pk}/").json()["totals"]["total"] == "146.00"
    for who in ("edc", "lse"):
        urls = [case.get_absolute_url(), "/settlements/", "/settlements/?export=csv", "/notices/"]
        sent = [world.browser(who).get(url).text for url in [*urls, case.registration.get_absolute_url()]]
        sent += [
            world.api(who).get(f"/api/v1/settlements/{case.pk}/{part}").text for part in ("", "calculations/")
        ]
        assert "84.00" in sent[0]
        assert not [text for text in sent if "146.00" in text or "62.00" in text or "150.00" in text]


def test_a_draft_names_what_it_waits_for_and_is_calculated_when_the_last_of_it_arrives(world):
    registration = world.registration()
    world.move_to("2026-06-12")
    case = world.dispatch(registration, mw="1")
    waits = " ".join(case.waiting_for)
    assert all(
        part in waits for part in ("meter data", "real-time LMP", "HE15–16", "threshold for June 2026")
    )
    with pytest.raises(Conflict, match="cannot be calculated yet"):
        world.act("csp", "submit", case)

    world.readings(registration.locations.get(), curtailed(600))
    world.prices(registration.node, EVENT, {15: 100})
    world.threshold(deviation_rate=None)
    assert [("HE16" in text, "reserve rate" in text) for text in refreshed(world, case).waiting_for] == [
        (True, False),
        (False, True),
    ]
    world.prices(registration.node, EVENT, {16: -10})
    world.threshold(deviation_rate=2)
    # HE15 earns 0.42 × $100; HE16 is under the threshold; both miss 1 MWh by 0.58, at $2.
    assert (refreshed(world, case).waiting_for, case.current.total_cents) == ([], 4200 - 2 * 116)


def test_an_aggregation_is_measured_by_location_and_each_lse_sees_only_its_own(world):
    ours = world.location(reduction_kw=90)
    other = world.location(reduction_kw=90, loss_factor="1.1", lse=None, name="Elsewhere")
    registration = world.registration(locations=[ours, other])
    world.move_to("2026-06-12")
    world.readings(ours, curtailed(900))
    world.readings(other, curtailed(1020))
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    case = world.act("csp", "submit", world.dispatch(registration, mw="0.083"))
    # 100 × 1.05 − 20 × 1.1 = 83 kWh in each hour.
    assert [line.reduction_millionths for line in case.current.lines.all()] == [83_000, 83_000]
    page = world.browser("edc").get(case.get_absolute_url())
    assert "Elsewhere" in page.text
    summed = page.context["baseline_steps"][-1].rows
    assert ([row[1] for row in summed], summed[-1][0]) == (["−0.022000", "0.105000", "0.083000"], "Reduction")
    assert "Elsewhere" not in world.browser("lse").get(case.get_absolute_url()).text


def test_both_passes_of_the_repeated_autumn_hour_are_settled(world):
    registration, day = world.registration(), date(2026, 11, 1)
    world.move_to("2026-11-02")
    load = {1: 600, 2: 800}
    kwh = lambda hour: load.get(hour.slot, 1000) if hour.day == day else 1000  # noqa: E731
    world.readings(registration.locations.get(), kwh, day - timedelta(days=50), day)
    world.prices(registration.node, day, 100)
    world.threshold(day)
    case = world.dispatch(registration, day, hours="2", mw="0.42, 0.21")
    assert [(line.start.hour, line.real_time_energy_cents) for line in case.current.lines.all()] == [
        (5, 4200),
        (6, 2100),
    ]
    assert "HE2*" in world.browser("csp").get(case.get_absolute_url()).text


def test_silence_confirms(world):
    case = world.settlement("edc_review")
    world.move_to("2026-06-29", "23:59:59")
    assert world.run_deadlines() == 0
    world.move_to("2026-06-30", "00:00")
    world.run_deadlines()
    assert (refreshed(world, case).status, owed(world)) == ("confirmed", 8400)


def test_silence_does_not_confirm_a_baseline_that_gaps_have_shaped(world):
    registration = world.registration()
    world.move_to("2026-06-12")
    gaps = [date(2026, 6, day) for day in (8, 9, 10)]
    world.readings(
        registration.locations.get(), lambda hour: None if hour.day in gaps else curtailed(600)(hour)
    )
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    case = world.act("csp", "submit", world.dispatch(registration))
    world.move_to("2026-07-01")
    world.run_deadlines()
    assert (refreshed(world, case).status, owed(world)) == ("pjm_review", 0)
    assert (world.act("pjm", "grant", case).status, owed(world)) == ("confirmed", 8400)


def test_a_denial_needs_a_listed_reason_and_other_must_be_spelled_out(world):
    case = world.settlement("edc_review")
    for data, field in (({}, "reason"), ({"reason": "too_dear"}, "reason"), ({"reason": "other"}, "comment")):
        with pytest.raises(Invalid) as refusal:
            world.act("edc", "deny", case, **data)
        assert list(refusal.value.errors) == [field]


@pytest.mark.parametrize(
    ("decision", "status", "cents"), [("allow", "confirmed", 8400), ("uphold", "denied", 0)]
)
def test_pjm_decides_a_disputed_denial(world, decision, status, cents):
    case = world.act("edc", "deny", world.settlement("edc_review"), reason="meter_data")
    assert not EventDay.objects.exists()
    world.act("csp", "dispute", case, reason="meter_data")
    world.act("pjm", decision, case, comment="Checked.")
    assert (case.status, owed(world), EventDay.objects.count()) == (status, cents, int(bool(cents)))


def test_a_late_denial_still_leaves_ten_business_days_to_answer(world):
    case = world.settlement()
    world.move_to("2026-08-10", "23:59")
    world.act("csp", "submit", case)
    world.move_to("2026-08-20")
    assert world.act("edc", "deny", case, reason="baseline").due == date(2026, 9, 3)


def test_a_day_that_nobody_submits_is_charged_its_deviation_and_is_no_event_day(world):
    case = world.settlement()
    world.move_to("2026-08-11", "00:00")
    with pytest.raises(Conflict, match="deadline passed"):
        world.act("csp", "submit", case)
    world.run_deadlines()
    # 2 hours × 0.42 MWh × $2.
    assert (refreshed(world, case).status, owed(world), EventDay.objects.count()) == ("expired", -168, 0)
    assert not WorkItem.objects.filter(subject_id=case.pk).exists()


def test_disallowing_reverses_what_was_posted(world):
    case = world.act("pjm", "disallow", world.settlement("confirmed"), reason="variable_demand")
    assert (case.status, owed(world), Posting.objects.count(), EventDay.objects.count()) == (
        "disallowed",
        0,
        2,
        0,
    )


def test_a_corrected_reading_sends_a_confirmed_settlement_back_and_posts_only_the_difference(world):
    case = world.settlement("confirmed")
    location = case.registration.locations.get()
    for kwh in (640, 620):
        world.readings(location, curtailed(kwh))
        refreshed(world, case)
    assert (case.status, case.current.number, case.approved.number, owed(world)) == ("edc_review", 3, 1, 8400)
    assert WorkItem.visible_to(world.users["edc"]).count() == 1
    world.act("edc", "confirm", case)
    # 2 × 380 kWh × 1.05 × $100 = $79.80.
    assert list(LedgerEntry.visible_to(world.users["csp"]).values_list("cents", flat=True)) == [-420, 8400]
    assert "$84.00" in world.browser("csp").get(f"{case.get_absolute_url()}?calculation=1").text


def test_a_change_that_moves_no_line_troubles_nobody(world):
    case = world.settlement("confirmed")
    entries = HistoryEntry.of(case).count()
    world.readings(case.registration.locations.get(), lambda h: 5 if h.ending == 23 else curtailed(600)(h))
    assert (refreshed(world, case).status, case.current.number) == ("confirmed", 1)
    assert HistoryEntry.of(case).count() == entries


def test_submitting_a_day_takes_it_out_of_later_baselines_and_withdrawing_puts_it_back(world):
    registration, earlier = world.registration(), date(2026, 6, 10)
    world.move_to("2026-06-12")
    high_day = lambda hour: 1400 if hour.day == earlier and hour.ending in (15, 16) else curtailed(600)(hour)  # noqa: E731
    world.readings(registration.locations.get(), high_day)
    for day in (earlier, EVENT):
        world.prices(registration.node, day, 100)
    world.threshold()
    first, second = world.dispatch(registration, earlier), world.dispatch(registration)
    # With 10 June the baseline is (1,400 + 3 × 1,000) ÷ 4 = 1,100 kWh.
    with_it, without_it = 2 * 500 * 1050, 2 * 400 * 1050
    assert second.current.reduction_millionths == with_it
    world.act("csp", "submit", first)
    assert refreshed(world, second).current.reduction_millionths == without_it
    world.act("csp", "withdraw", first)
    assert refreshed(world, second).current.reduction_millionths == with_it


def test_correcting_a_dispatch_keeps_the_old_one_and_recalculates(world):
    case = world.settlement()
    DispatchForm.submit(world.by("pjm"), {"hours": "15"}, Dispatch.objects.get())
    assert (refreshed(world, case).current.total_cents, Dispatch.objects.count()) == (4200, 2)


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"hours": "25"}, "hours"),
        ({"mw": "0.1, 0.2, 0.3"}, "mw"),
        ({"mw": "lots"}, "mw"),
        ({"mw": "0"}, "mw"),
        ({"offer_price": "NaN"}, "offer_price"),
        ({"day": "2026-05-31"}, "day"),
        ({"day": "2026-06-14"}, "day"),
    ],
)
def test_a_bad_dispatch_is_refused_by_field(world, values, field):
    registration = world.registration()
    world.move_to("2026-06-12")
    with pytest.raises(Invalid) as refusal:
        world.dispatch(registration, **values)
    assert list(refusal.value.errors) == [field]


def test_ledger_history_and_calculations_cannot_be_changed(world):
    case = world.settlement("confirmed")
    for row in (LedgerEntry.objects.first(), HistoryEntry.objects.first(), case.current):
        for change in (row.save, row.delete, type(row).objects.all().delete, type(row).objects.update):
            with pytest.raises(AppendOnlyError):
                change()
