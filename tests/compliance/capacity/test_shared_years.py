"""The reference years of `negawatt capacity-charges`, entered through the server's forms and jobs."""

import tomllib
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db.models import Sum

from compliance.models import CapacityResult
from core.reference.services import set_parameter
from markets.events.declaration.forms import PastEventForm
from settlements.audit import audit
from settlements.models import LedgerEntry
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import clear, pass_time, plant
from tests.ledger.plays import FUZZ
from tests.settlements.billing.months import balances
from tests.shared import shared, shared_cases

EXPECTED = shared_cases("cases/capacity-charges/expected.json")
QUICK = ("zones-net", "cheap-year-reaches-the-stop-loss", "lead-times", "failed-test", "drawn-3")


def register(world, year, given):
    """A Firm Service Level with no losses, so that a load is its peak less its reduction."""
    terms = {
        "option": "capacity_only",
        "delivery_year": year,
        "first_day": date(year, 6, 1),
        "lead_minutes": given["lead_minutes"],
        "plc_kw": given["summer_peak_kw"],
        "wpl_kw": given["winter_peak_kw"],
        "firm_level_kw": given["summer_peak_kw"] - given["summer_kw"],
        "winter_firm_level_kw": given["winter_peak_kw"] - given["winter_kw"],
    }
    return plant(world, location={"zone": given["zone"], "reduction_kw": given["summer_kw"]}, **terms)


def on_marks(times):
    """The form asks for five-minute marks, where a case file leaves out a part of an interval."""
    first, last = (int(clock[:2]) * 60 + int(clock[3:]) for clock in times.split("-"))
    return "-".join(f"{minute // 60}:{minute % 60:02}" for minute in (first + -first % 5, last - last % 5))


def record(world, given, sites):
    day, is_summer = given["day"], 5 <= given["day"].month <= 10
    world.move_to(day + timedelta(days=1))
    called = [sites[name][0] for name in given["reduction_kw"]]
    zones = sorted({registration.zone.code for registration in called})
    values = {"kind": "test" if given["kind"] == "test" else "emergency", "zones": zones}
    values |= {name: f"{day} {given[name]}" for name in ("start", "end")}
    values |= {"notified_at": f"{day} {given['notice']}", "registrations": called}
    event = PastEventForm.submit(world.by("pjm"), values)
    for name, reductions in given["reduction_kw"].items():
        registration, terms = sites[name]
        peak = terms["summer_peak_kw" if is_summer else "winter_peak_kw"]
        loads = {int(ending): max(peak - kw, 0) for ending, kw in reductions.items()}
        loads.setdefault(1, peak)
        world.readings(registration.locations.get(), lambda hour, kw=loads: kw.get(hour.ending), day, day)
    if given["kind"] == "event":
        pais = {zone: ", ".join(map(on_marks, given["pai"].get(zone, []))) or "none" for zone in zones}
        say_pais(world, event, given.get("bonus_rate"), **pais)
    world.run_deadlines()
    return event


def posted(event, zone):
    result = CapacityResult.objects.filter(event=event, zone__code=zone).first()
    entries = LedgerEntry.objects.filter(posting__source__contains=(result and result.pk) or "?", clearing="")
    cents = dict(entries.order_by().values_list("item").annotate(Sum("cents")))
    bonus = cents.pop("performance_bonus", 0)
    return {"charge": f"{Decimal(-sum(cents.values())) / 100:.2f}", "bonus": f"{Decimal(bonus) / 100:.2f}"}


@pytest.mark.parametrize("name", [name for name in EXPECTED if FUZZ or name.removesuffix(".toml") in QUICK])
def test_the_ledger_holds_a_reference_year_to_the_cent(world, name):
    case = tomllib.loads(shared(f"cases/capacity-charges/{name}").read_text(), parse_float=Decimal)
    year, expected = int(case["delivery_year"][:4]), EXPECTED[name]
    accredit(world, case["accreditation"], year)
    if share := case.get("other_events_share"):
        set_parameter(world.by("pjm"), "other_events_share", share, date(year, 6, 1))
    for zone in case["zones"]:
        price_zone(world, zone["name"], zone["net_cone"], zone["auction_price"], year)
        for month, terms in enumerate(zone["commitments"], 1):
            clear(world, **terms, zone=zone["name"], delivery_year=year, auction_date=date(2025, month, 1))
    sites = {given["name"]: (register(world, year, given), given) for given in case["registrations"]}

    events = [record(world, given, sites) for given in case["events"]]
    pass_time(world, date(year + 1, 8, 1))
    pass_time(world, date(year + 1, 9, 1))

    assert [
        {"zones": {zone: posted(event, zone) for zone in event.zone_codes}} for event in events
    ] == expected["events"]
    for key, item, sign in (("payment", "capacity_payment", 1), ("deficiency", "deficiency_charge", -1)):
        dollars = sum(Decimal(zone[key]) for zone in expected["zones"].values())
        assert balances(world, item).get("csp", 0) == sign * dollars * 100, key
    assert audit().differences == []
