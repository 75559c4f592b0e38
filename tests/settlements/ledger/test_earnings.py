"""Earnings by customer. The stores use 100 kWh an hour, and are paid $100/MWh for two hours."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from settlements.audit import audit
from settlements.ledger.earnings import selectors, views
from settlements.models import LocationEarning
from tariff.allocation import split_by_reduction
from tests.settlements.billing.months import aggregation, close
from tests.upgrades import EARNINGS, upgrade
from tests.world import EVENT


def rows(world, *names, who="csp", **query):
    found = world.api(who).get("/api/v1/earnings/", query).json()["results"]
    return [tuple(row[name] for name in names) for row in found]


def test_an_aggregations_cents_are_split_by_its_locations_reductions(world):
    # 0.2 MWh offered at $150 and paid $100: $20.00 of energy and $10.00 of make-whole, shared 6:3:1.
    aggregation(world, [40, 70, 90], offer_price="150")

    assert rows(world, "customer_name", "reduction_mwh", "energy", "make_whole", "total") == [
        ("Customer 1", "0.120000", "12.00", "6.00", "18.00"),
        ("Customer 2", "0.060000", "6.00", "3.00", "9.00"),
        ("Customer 3", "0.020000", "2.00", "1.00", "3.00"),
    ]
    assert rows(world, "total", who="rival") == []
    assert rows(world, "total", first_month="2026-07") == []
    exported = world.browser("csp").get("/earnings/", {"export": "csv"}).content.decode("utf-8-sig")
    assert exported.splitlines()[1] == "2026-06,Customer 1,1,0.120000,12.00,6.00,0.00,18.00,0.00"


def test_what_is_billed_so_far_lags_a_correction_until_the_next_bill(world):
    case, stores = aggregation(world, [40, 60])
    world.move_to("2026-07-01")
    close(world, "2026-06")
    world.readings(stores[1], lambda hour: 70 if hour.ending in (15, 16) else 100, EVENT, EVENT)
    world.work()
    assert rows(world, "total", "billed") == [("12.00", "12.00"), ("8.00", "8.00")]

    case.refresh_from_db()
    world.act("edc", "confirm", case)
    assert rows(world, "total", "billed") == [("12.00", "12.00"), ("6.00", "8.00")]

    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")
    assert rows(world, "total", "billed") == [("0.00", "12.00"), ("0.00", "8.00")]
    world.move_to("2026-08-01")
    close(world, "2026-07")
    assert rows(world, "total", "billed") == []


def test_a_location_leaves_its_past_earnings_with_the_customer_that_it_had(world):
    _, (first, second) = aggregation(world, [40, 60])

    moved = world.api("csp").patch(f"/api/v1/locations/{second.pk}/", {"customer": first.customer_id})

    assert moved.status_code == 200
    assert rows(world, "customer_name", "total") == [("Customer 1", "12.00"), ("Customer 2", "8.00")]
    assert rows(world, "total", by_location=True) == [("12.00",), ("8.00",)]


@pytest.mark.parametrize(
    ("who", "act", "terms", "totals"),
    [
        ("edc", "confirm", {}, ["12.00", "6.00"]),
        ("pjm", "disallow", {"reason": "variable_demand", "comment": "No response."}, ["0.00", "0.00"]),
    ],
)
def test_an_upgrade_splits_what_stands_and_what_was_billed(world, who, act, terms, totals):
    case, stores = aggregation(world, [40, 60])
    world.move_to("2026-07-01")
    close(world, "2026-06")
    world.readings(stores[1], lambda hour: 70 if hour.ending in (15, 16) else 100, EVENT, EVENT)
    world.work()
    case.refresh_from_db()
    world.act(who, act, case, **terms)
    LocationEarning.objects.all().delete()

    upgrade(world, EARNINGS, EARNINGS)

    assert rows(world, "total", "billed") == list(zip(totals, ["12.00", "8.00"], strict=True))
    assert audit().differences == []


def test_closing_a_month_bills_no_earnings_of_a_later_one(world):
    aggregation(world, [40, 60])
    LocationEarning.objects.filter(energy_cents=8_00).update(month="2026-07-01")
    world.move_to("2026-07-01")

    close(world, "2026-06")

    assert rows(world, "month", "billed") == [("2026-07-01", "0.00"), ("2026-06-01", "12.00")]


@pytest.mark.parametrize(
    ("wrong", "finding"),
    [
        ({"energy_cents": 11_00}, "the sum of its locations' earnings is $22.00, not $20.00."),
        ({"energy_cents": 10_00}, "its locations' earnings are not its calculation, split."),
        ({"billed_cents": 1}, "the billed part of its earnings is $0.02, not $0.00."),
        ({"month": "2026-05-01"}, "its earnings are listed for another CSP or month."),
    ],
)
def test_the_audit_finds_earnings_that_are_not_the_ledgers(world, wrong, finding):
    aggregation(world, [40, 60])
    assert audit().differences == []

    LocationEarning.objects.update(**wrong)

    assert audit().differences[0].endswith(f"{finding} Compare it with a backup.")


def test_the_page_turns_and_sorts_by_every_column(world, monkeypatch):
    monkeypatch.setattr(views, "ROWS_ON_A_PAGE", 2)
    aggregation(world, [70, 40, 90])  # $6.00, $12.00 and $2.00.

    def shown(**query):
        page = world.browser("pjm").get("/earnings/", query)
        assert page.context["earnings"].sums()["total_cents"] == 20_00
        return [row.record.total_cents for row in page.context["table"].paginated_rows], page.text

    (first, first_text), (last, last_text) = shown(), shown(page=2)
    assert (first, last) == ([6_00, 12_00], [2_00])
    assert "1–2</span>" in first_text
    assert "3–3 of 3" in last_text
    assert [shown(page=page)[0] for page in (9, "x", -1)] == [last, first, first]
    assert shown(sort="total_cents")[0] == [2_00, 6_00]
    assert shown(sort="-total_cents")[0] == [12_00, 6_00]
    assert shown(sort="-customer")[0] == [2_00, 12_00]
    for column in views.EarningTable.base_columns:
        for by_location in ("", "on"):
            assert len(shown(sort=f"-{column}", by_location=by_location)[0]) == 2


@pytest.mark.parametrize("by_location", [False, True])
@pytest.mark.parametrize("in_july", [(), (3,), (1, 3), (0, 2, 3), (0, 1, 2, 3)])
def test_every_slice_has_the_newest_month_first(world, in_july, by_location):
    _, stores = aggregation(world, [70, 40, 90, 80])
    cents = [6_00, 12_00, 2_00, 4_00]
    LocationEarning.objects.filter(location__in=[stores[n] for n in in_july]).update(month="2026-07-01")
    expected = [(7, cents[n]) for n in in_july] + [(6, cents[n]) for n in range(4) if n not in in_july]

    paged = selectors.PagedEarnings(world.users["csp"], by_location=by_location)

    for start, stop in combinations(range(6), 2):
        assert [(row.month.month, row.total_cents) for row in paged[start:stop]] == expected[start:stop]


def test_a_credit_goes_to_those_that_reduced_and_a_debit_to_those_whose_load_rose():
    assert split_by_reduction(100, [30, -20, 10], is_energy=True) == [75, 0, 25]
    assert split_by_reduction(-100, [5, -30, -10], is_energy=True) == [0, -75, -25]
    assert split_by_reduction(-100, [0, 0, 0], is_energy=False) == [-34, -33, -33]


@settings(derandomize=True, max_examples=60)
@given(st.integers(-(10**9), 10**9), st.lists(st.integers(-(10**7), 10**7), min_size=1), st.booleans())
def test_the_split_loses_no_cent(cents, reductions, is_energy):
    assert sum(split_by_reduction(cents, reductions, is_energy)) == cents
