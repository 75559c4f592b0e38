"""LibreOffice recalculates a result's workbook to the cent, from formulas whose stored values are gone."""

import random
from dataclasses import replace
from datetime import timedelta
from io import BytesIO

import pytest
from xlsxwriter import Workbook

from compliance.models import CapacityResult
from registrations.models import Location
from tariff.capacity.accreditation import Cleared, ZoneTerms
from tariff.capacity.charges import CspPosition, Delivery, Rates
from tariff.capacity.interval_charges import Balances, IntervalPosition, LocationDelivery
from tariff.capacity.intervals import whole_intervals
from tariff.hours import hours_of
from tariff.parameters import DEFAULTS
from tariff.rulesets import rules_named
from tariff.workbook.performances import CountedHour, PerformingLocation
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import (
    DATA_DUE,
    clear,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.compliance.capacity.results.test_explanations import by_hour, page, terms, two_zones
from tests.compliance.capacity.results.test_unknowns import in_unit
from tests.emergencies import declare
from tests.settlements.workbook.test_workbook import numbers, opened, recalculate  # noqa: F401
from tests.world import EVENT, eastern

RULES = rules_named("2025.1")
HOURS = hours_of(EVENT)[14:18]


def cents(book, sheet="Summary"):
    return {row[0]: round(row[1] * 100) for row in book[sheet].values if row[0] in ("Charge", "Bonus")}


def download(world, result, **query):
    response = world.api("csp").get(f"/api/v1/capacity-results/{result.pk}/workbook/", query)
    assert response.status_code == 200
    return response.content


def test_netted_zones_recalculate_and_follow_a_reduction_that_is_typed_in(world, recalculate):  # noqa: F811
    """BGE is 0.2 MW over. PSEG is 0.1 short in HE15, and lacks HE16: 0.4 MWh at $2,000, and 0.1 at $500."""
    (pseg, bge), _ = two_zones(world, by_hour(HE15=500, HE16=None), 200, bonus_rate=500)
    Location.objects.update(name="=1+1")
    books = {"pseg": opened(download(world, pseg)), "bge": opened(download(world, bge))}
    books["filled"] = opened(world.browser("csp").get(pseg.get_absolute_url(), {"export": "xlsx"}).content)
    row = next(row for row in books["filled"]["Locations"].iter_rows() if row[0].value == "=1+1")
    assert (row[0].data_type, row[6].value) == ("s", None)
    row[6].value = 300
    assert {name: cents(book) for name, book in recalculate(books).items()} == {
        "pseg": {"Charge": 80_000, "Bonus": 0},
        "bge": {"Charge": 0, "Bonus": 5_000},
        "filled": {"Charge": 20_000, "Bonus": 0},
    }


def test_the_stop_loss_a_waiver_a_test_and_its_retest_recalculate(world, recalculate):  # noqa: F811
    """The limit is 1.5 × $10 × 365 × 0.414 = $2,266.65. A MW short in a test costs 0.69 × $360 × 365."""
    accredit(world), terms(world, auction_price=10)
    site = plant(world)
    event = happen(world, {site: 1000})
    waiting = opened(download(world, event))
    say_pais(world, event.event, PSEG="all")
    test = happen(world, {site: 600}, EVENT + timedelta(days=1), kind="test")
    pass_time(world, DATA_DUE + timedelta(days=1))
    world.act("csp", "dispute", fresh(event), reason="other", comment="A storm.")
    world.act("pjm", "waive", fresh(event), amount="250", comment="In part.")
    world.act("csp", "accept", fresh(test))
    retest = happen(world, {site: 500}, DATA_DUE + timedelta(days=3), kind="test")
    results = {"event": event, "test": test, "retest": retest}
    books = {name: opened(download(world, result)) for name, result in results.items()}
    books |= {"waiting": waiting}
    found = recalculate(books)
    assert {name: cents(book)["Charge"] for name, book in found.items()} == {
        "waiting": 226_665,
        "event": 226_665 - 25_000,
        "test": 1_813_320,
        "retest": 906_660 - 1_813_320,
    }
    assert any("suppose that all were" in str(row[0]) for row in found["waiting"]["Summary"].values)


def test_whole_hours_recalculate_where_lead_times_give_other_hours(world, recalculate):  # noqa: F811
    """0.3 MW is short, of two plants called for 3 hours and for 2: 0.75 MWh at $3,000."""
    commit(world, "1.2"), rates(world)
    loads = {
        plant(world): by_hour(HE15=500, HE16=500, HE17=500),
        plant(world, lead_minutes=120): by_hour(HE16=600, HE17=600),
    }
    result = happen(world, loads, end="17:00", notified="13:00")
    assert cents(recalculate({"event": opened(download(world, result))})["event"]) == {"Charge": 225_000}
    assert (
        world.api("csp").get(f"/api/v1/capacity-results/{result.pk}/workbook/?calculation=99").status_code
        == 404
    )


def test_disallowed_data_counts_as_nothing_and_a_name_like_markup_stays_text(world, recalculate):  # noqa: F811
    """All 0.6 MW is short for two hours, at $2,000."""
    accredit(world), terms(world)
    result = happen(world, {plant(world, location={"name": "<r>Mill & kiln</r>"}): in_unit(0.001)})
    say_pais(world, result.event, PSEG="all"), pass_time(world, DATA_DUE)
    world.act("pjm", "disallow_baselines", fresh(result), comment="They are MWh.")
    book = recalculate({"event": opened(download(world, result))})["event"]
    assert cents(book) == {"Charge": 240_000, "Bonus": 0}
    assert any(str(row[0]).strip() == "<r>Mill & kiln</r>" for row in book["Locations"].values)


def test_an_event_past_midnight_has_each_days_hours(world, recalculate):  # noqa: F811
    """In 2027/28 all hours count. HE24 is 0.1 MW short and the next day's HE1 0.2, at $2,000."""
    day, site = EVENT.replace(year=2027), plant(world, delivery_year=2027, first_day="2027-06-01")
    world.move_to(day - timedelta(days=1))
    accredit(world, year=2027), price_zone(world, year=2027), clear(world, "0.414", delivery_year=2027)
    event = declare(world, day, "23:00", "01:00")
    world.move_to(day + timedelta(days=2))
    meter(world, site, by_hour(HE24=500, HE1=600), day + timedelta(days=1), days_before=1)
    world.run_deadlines(), say_pais(world, event, PSEG="all")
    result = CapacityResult.objects.get()
    assert "12 Jun 00:00–01:00 Yes 12 0.600 0.400 0.200 short $400.00" in page(world, result)
    assert cents(recalculate({"event": opened(download(world, result))})["event"])["Charge"] == 60_000


def written(write):
    file = BytesIO()
    with Workbook(file, {"constant_memory": True}) as book:
        write(book)
    return file.getvalue()


def odd_zone(seed, count, is_test=False):
    """Locations of odd sizes and two lead times, some without data, netted with other zones."""
    draw, end = random.Random(seed), eastern(EVENT, "17:43")
    locations, deliveries = [], []
    for index in range(count):
        start = eastern(EVENT, ("14:22", "15:20")[index % 2])
        hours = tuple(CountedHour(hour, RULES.dispatched_in(hour, start, end)) for hour in HOURS[index % 2 :])
        nominated = draw.randrange(1_000, 900_000)
        hourly = [None if draw.random() < 0.05 else draw.randrange(2 * nominated) for _ in hours]
        peak = nominated * 2
        locations.append(
            PerformingLocation("A", "1", "R", 0, nominated, True, hours, hourly, [peak] * len(hours))
        )
        stretches = [
            RULES.stretch_of(hour.dispatched, watts, peak) for hour, watts in zip(hours, hourly, strict=True)
        ]
        deliveries.append(LocationDelivery(nominated, stretches))
    size = sum(location.nominated for location in locations)
    parameters = ZoneTerms.build(
        (), DEFAULTS, accreditation=1, net_cone=1, auction_price=1, year_days=1
    ).parameters
    cleared = Cleared(size // 2, 329_170_000), Cleared(size // 4 + 7, 91_230_000)
    zone = ZoneTerms(
        cleared, 690_000, 60_396_000_000, 329_170_000, 365, {**parameters, "other_events_share": 500_000}
    )
    first, stop = whole_intervals(eastern(EVENT, "14:00"), end)
    others = [
        Balances(interval, interval + 1, is_pai, draw.randrange(size // 20), draw.randrange(size // 20))
        for interval in range(first, stop)
        for is_pai in (True, False)
    ]
    position = IntervalPosition(
        is_test, zone.ucap, size + 12_345, 365, terms=zone, carried=size // 2 * is_test, relief=1_234
    )
    if not is_test:
        pais = ((first + 7, first + 20), (first + 30, stop))
        position = replace(position, pais=pais, bonus_rate=1_234_560_000, others=tuple(others))
    return position, locations, RULES.assess_intervals(position, RULES.sum_deliveries(deliveries))


def test_odd_figures_and_thousands_of_locations_come_to_the_kernels_cents(recalculate):  # noqa: F811
    zones = {f"event-{seed}": odd_zone(seed, 5) for seed in range(8)}
    zones |= {"test": odd_zone(8, 7, is_test=True), "large": odd_zone(9, 2_000)}
    files = {
        name: written(lambda book, zone=zone: RULES.write_intervals(book, *zone[:2]))
        for name, zone in zones.items()
    }
    calculated = recalculate({name: opened(content) for name, content in files.items()})
    for name, (position, _, found) in zones.items():
        expected = {"Charge": found.charge} | ({} if position.is_test else {"Bonus": found.bonus})
        assert cents(calculated[name], "Charge") == expected, name
        assert numbers(calculated[name]) == pytest.approx(numbers(opened(files[name], True)), abs=1e-6), name
    assert zones["large"][2].charge > 0 < zones["large"][2].bonus
    assert zones["test"][2].charge > 0


def test_each_older_set_takes_a_retests_waiver_in_its_own_way(recalculate):  # noqa: F811
    """0.1 MW × $50 × 365 = $1,825 for the year, of which $1,500 is charged already. PJM waives $500."""
    position = CspPosition(
        True, 600_000, 600_000, 365, Rates(0, 50_000_000, 0), charged=150_000, relief=50_000
    )
    site = PerformingLocation("A", "1", "R", 1, 600_000, True, (CountedHour(HOURS[0], None),), [500_000], [0])
    books = {}
    for name in ("base.1", "base.2"):
        rules = rules_named(name)
        found = rules.assess_charge(position, [Delivery(600_000, 500_000, 1)])
        books[name] = opened(
            written(lambda book, r=rules, f=found: r.write_charge(book, position, f, [site]))
        )
    charges = [cents(book, "Charge")["Charge"] for book in recalculate(books).values()]
    assert charges == [0, 32_500 - 50_000]
