"""Offers for Thursday 11 June 2026, and what PJM records or accepts for them."""

from datetime import date

import pytest

from core.files.imports.services import import_at_once
from core.models import HistoryEntry, Notice, WorkItem
from core.refusals import Conflict, Invalid
from markets.models import Dispatch, DispatchProposal, Offer
from markets.offers.dispatches.forms import DispatchForm
from markets.selectors import deviation_rate_on
from registrations.models import BaselineChoice
from settlements.models import Settlement
from tests.markets.offers.offering import offer, portfolio, revise
from tests.world import EVENT


def refused_field(act, *arguments, **values):
    with pytest.raises(Invalid) as refusal:
        act(*arguments, **values)
    return list(refusal.value.errors)


@pytest.mark.parametrize(
    ("market", "last", "too_late"), [("real_time", "14:15", "14:15:01"), ("day_ahead", "11:00", "11:00:01")]
)
def test_offers_close_on_the_day_before_to_the_minute(world, market, last, too_late):
    early, late = world.registration(), world.registration()
    world.move_to("2026-06-10", last)
    made = offer(world, early, market=market)
    assert revise(world, made, price="70").price_millionths == 70_000_000
    world.move_to("2026-06-10", too_late)
    for act in (
        lambda: offer(world, late, market=market),
        lambda: revise(world, made, price="80"),
        lambda: revise(world, made, shutdown_cost="1"),
        lambda: revise(world, made, min_hours="2"),
        lambda: revise(world, made, hours="15-17"),
        lambda: world.act("csp", "withdraw", made),
    ):
        with pytest.raises(Conflict, match=f"closed at {last} EDT on Wed 10 Jun 2026"):
            act()


def test_after_the_close_an_hours_mw_can_change_until_three_hours_before_it_starts(world):
    registration = world.registration()
    made, day_ahead = offer(world, registration), offer(world, registration, market="day_ahead")
    world.move_to(EVENT, "11:00")  # HE15 starts at 14:00.
    assert revise(world, made, max_mw="0.3").mwh_millionths == [300_000, 300_000]
    world.move_to(EVENT, "11:00:01")
    for values in ({"max_mw": "0.2"}, {"min_mw": "0.1"}, {"hours": "16"}):
        with pytest.raises(Conflict, match="HE15 can no longer change"):
            revise(world, made, **values)
    assert revise(world, made, hours="15").mwh_millionths == [300_000, 0]
    assert revise(world, made, max_mw="0.3, 0.5").mwh_millionths == [300_000, 500_000]
    with pytest.raises(Conflict, match="can no longer change"):
        revise(world, day_ahead, max_mw="0.3")
    assert ["0.42 MW" in entry.text for entry in HistoryEntry.of(made)] == [True, True, False, False]


def test_the_three_hours_are_elapsed_time_when_the_clocks_go_forward(world):
    made = offer(world, world.registration(), day="2027-03-14", hours="6")
    world.move_to("2027-03-14", "01:00")  # 01:00 EST is three hours before 05:00 EDT.
    revise(world, made, max_mw="0.3")
    world.move_to("2027-03-14", "01:01")
    with pytest.raises(Conflict):
        revise(world, made, max_mw="0.2")


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"min_mw": "0.5"}, "min_mw"),
        ({"max_mw": "0"}, "max_mw"),
        ({"max_mw": "4200"}, "max_mw"),
        ({"max_mw": "0.1, 0.2, 0.3"}, "max_mw"),
        ({"hours": "15-16, 19", "min_hours": "2"}, "min_hours"),
        ({"hours": "0"}, "hours"),
        ({"price": "-1"}, "price"),
        ({"registration": None}, "registration"),
        ({"market": "futures"}, "market"),
    ],
)
def test_a_bad_offer_is_refused_by_field(world, values, field):
    assert refused_field(offer, world, world.registration(), **values) == [field]


def test_an_offer_respects_the_hours_that_any_members_baseline_method_bars(world):
    plain, same_day, match_day = (world.registration() for _ in range(3))
    for registration, method in ((same_day, "same-day"), (match_day, "match-day")):
        signature = world.by("pjm").signature
        BaselineChoice.objects.create(registration=registration, method=method, valid_from=EVENT, **signature)
    assert refused_field(offer, world, portfolio(world, plain, same_day), hours="22-23") == ["hours"]
    offer(world, same_day, hours="4-22")
    offer(world, match_day, hours="8-9", market="day_ahead")
    assert refused_field(offer, world, match_day, hours="18") == ["hours"]  # HE8–18 is 11 hours.
    offer(world, match_day, hours="17")


def test_a_portfolio_has_one_pricing_point_and_a_registration_is_offered_once(world):
    first, second = world.registration(), world.registration()
    elsewhere = world.registration(locations=[world.location(zone="JCPL")])
    for other in (elsewhere, world.registration(who="rival")):
        assert refused_field(portfolio, world, first, other) == ["registrations"]
    made = offer(world, portfolio(world, first, second))
    for market in ("real_time", "day_ahead"):
        assert refused_field(offer, world, first, market=market) == ["day"]
    world.act("csp", "withdraw", made)
    offer(world, first)


def test_nobody_but_the_csp_and_pjm_sees_an_offer_or_its_portfolio(world):
    block = portfolio(world, world.registration(), world.registration())
    made = offer(world, block, price="61.37", shutdown_cost="17.93")
    world.move_to("2026-06-12")
    values = {"portfolio": block, "day": EVENT, "hours": "15", "mw": "0.4"}
    dispatch = DispatchForm.submit(world.by("pjm"), values)
    urls = ["/dispatches/", "/dispatches/?export=csv", dispatch.get_absolute_url(), made.get_absolute_url()]
    urls += ["/notices/", dispatch.registration.get_absolute_url()]
    for who in ("csp", "pjm", "edc", "lse", "rival"):
        sent = "".join(world.browser(who).get(url).text for url in urls)
        sent += "".join(
            world.api(who).get(f"/api/v1/{k}/").text for k in ("offers", "dispatches", "portfolios")
        )
        assert {secret in sent for secret in ("61.37", "17.93", "The block")} == {who in ("csp", "pjm")}


def test_a_dispatch_takes_the_offer_on_file_and_the_csp_is_told(world):
    registration, unoffered = world.registration(), world.registration()
    offer(world, registration, price="90", shutdown_cost="15")
    world.move_to("2026-06-12")
    blank = {"offer_price": None, "shutdown_cost": None}
    assert refused_field(world.dispatch, registration, offer_price="91") == ["offer_price"]
    assert refused_field(world.dispatch, unoffered, **blank) == ["offer_price"]
    world.dispatch(registration, **blank)
    dispatch = Dispatch.objects.get()
    assert (dispatch.offer_price_millionths, dispatch.shutdown_cents) == (90_000_000, 1500)
    assert Notice.visible_to(world.users["csp"]).filter(text__contains="0.84 MWh in HE15–16").exists()


def test_a_dispatch_of_only_the_second_he2_survives_a_correction(world):
    registration = world.registration()
    world.move_to("2026-11-02")
    world.dispatch(registration, date(2026, 11, 1), hours="2", mw="0, 0.3")
    corrected = DispatchForm.submit(world.by("pjm"), {"offer_price": "70"}, Dispatch.objects.get())
    assert (corrected.hours_text, corrected.mwh_millionths) == ("HE2*", [300_000])


def proposed(world, lmps, **terms):
    registration = world.registration()
    offer(world, registration, hours=f"{min(lmps)}-{max(lmps)}", max_mw="0.5", **terms)
    world.move_to("2026-06-12")
    world.prices(registration.node, EVENT, lmps)
    world.work()
    assert not DispatchProposal.objects.exists()  # It needs the threshold too.
    world.threshold()
    world.work()
    return DispatchProposal.objects.first()


@pytest.mark.parametrize(
    ("terms", "hours"),
    [
        ({}, "HE13, HE15–16"),
        ({"min_hours": 2}, "HE15–16"),
        ({"price": 10}, "HE13–16"),  # HE12 is over the offer, but under the $25 threshold.
        ({"shutdown_cost": "20"}, "HE13"),  # Its margin is 0.5 × $40; that of HE15–16 is 0.5 × $10.
        ({"shutdown_cost": "20.01"}, None),
    ],
)
def test_the_runs_that_prices_would_call_on_are_proposed(world, terms, hours):
    proposal = proposed(world, {12: 24, 13: 100, 14: 59.99, 15: 60, 16: 70}, **terms)
    assert (proposal and proposal.hours_text) == hours


def test_a_proposal_follows_corrected_prices_and_records_nothing_until_pjm_accepts(world):
    proposal = proposed(world, {15: 100, 16: 100})
    queue = WorkItem.visible_to(world.users["pjm"]).filter(subject_id=proposal.pk)
    for lmps, status, hours in (({15: 1, 16: 1}, "lapsed", "HE15–16"), ({16: 80}, "proposed", "HE16")):
        world.prices(proposal.offer.node, EVENT, lmps)
        world.work()
        proposal.refresh_from_db()
        assert (proposal.status, proposal.hours_text, queue.exists()) == (status, hours, status == "proposed")
    assert not Dispatch.objects.exists()
    world.act("pjm", "accept", proposal)
    world.work()
    assert (Dispatch.objects.get().mwh_millionths, Settlement.objects.count(), queue.count()) == (
        [500_000],
        1,
        0,
    )


def test_recording_by_hand_takes_the_proposal_off_the_queue(world):
    proposal = proposed(world, {15: 100, 16: 100})
    world.dispatch(proposal.offer.registration)
    assert DispatchProposal.objects.get().status == "lapsed"


def test_offers_dispatches_and_reserve_rates_come_by_file(world):
    alone = world.registration(name="Mill")
    portfolio(world, world.registration(), world.registration())
    header = "Registration,Portfolio,Market,Date,Hours,Maximum MW,Offer price\n"
    rows = "Mill,,,2026-06-11,15-16,{},60\n,The block,Day-ahead,2026-06-11,15,0.8,75\n"
    import_at_once(world.by("csp"), "offers", header + rows.format("0.4"))
    world.move_to("2026-06-10", "15:00")
    import_at_once(world.by("csp"), "offers", header + rows.format('"0.4, 0.3"'))
    assert (Offer.objects.count(), alone.offers.get().mwh_millionths) == (2, [400_000, 300_000])
    with pytest.raises(Invalid, match=r"Row 2.*closed at 14:15"):
        import_at_once(world.by("csp"), "offers", header + "Mill,,,2026-06-11,15-16,0.4,99\n")

    header = "Registration,Portfolio,Market,Date,Hours,MW\n"
    rows = "Mill,,Real-time,2026-06-11,15,0.4\n,The block,Day-ahead,2026-06-11,15,{}\n"
    for mw in ("0.8", "0.6"):
        import_at_once(world.by("pjm"), "dispatches", header + rows.format(mw))
    standing = Dispatch.objects.filter(voided_at=None).values_list("offer_price_millionths", "mwh_millionths")
    assert sorted(standing) == [(60_000_000, [400_000]), (75_000_000, [300_000]), (75_000_000, [300_000])]
    assert Dispatch.objects.count() == 5

    import_at_once(world.by("pjm"), "reserve-rates", "Date,Rate\n2026-06-11,2.5\n2026-06-12,3\n")
    assert [deviation_rate_on(date(2026, 6, day)) for day in (11, 12, 13)] == [2_500_000, 3_000_000, None]


def test_a_long_file_of_dispatches_is_one_notice_and_a_short_one_names_each(world):
    world.registration(name="Mill")
    world.move_to("2026-06-30")

    def notices_of(days):
        Notice.objects.all().delete()
        rows = [f"Mill,2026-06-{day},15,0.4,60" for day in days]
        import_at_once(world.by("pjm"), "dispatches", "\n".join(["Registration,Date,Hours,MW,Price", *rows]))
        return list(Notice.objects.filter(user=world.users["csp"]).values_list("text", flat=True))

    assert notices_of(range(11, 22)) == ["PJM recorded or corrected 11 of your dispatches and clearings."]
    assert ["of Mill for" in text for text in notices_of((22, 23))] == [True, True]
