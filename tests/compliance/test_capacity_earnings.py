"""Capacity money by customer. With no losses, a plant's FSL nominates 1,000 − 400 kW."""

from datetime import date, timedelta

from compliance.models import CapacityResult
from tests.compliance.performing import commit, happen, pass_time, plant, rates
from tests.emergencies import emergency_registration
from tests.world import EVENT


def rows(world, month, who="csp", **query):
    found = world.api(who).get("/api/v1/capacity-earnings/", {"month": month} | query).json()["results"]
    return [(row["customer_name"], row["payments"], row["charges"], row["total"]) for row in found]


def test_payments_go_by_nominated_kw_and_a_final_charge_to_those_that_fell_short(world):
    """$90 a day at 600 : 300 kW. The second is 100 kW short for 2 hours at $3,000."""
    commit(world, "0.9"), rates(world)
    first, second = plant(world), plant(world, firm_level_kw=700)
    happen(world, {first: 400, second: 800})
    assert rows(world, "2026-06") == []
    pass_time(world, date(2026, 6, 30))
    assert [row[2] for row in rows(world, "2026-06")] == ["0.00", "0.00"]

    pass_time(world, date(2026, 9, 1))
    assert rows(world, "2026-06") == [
        ("Customer 1", "1800.00", "0.00", "1800.00"),
        ("Customer 2", "900.00", "-600.00", "300.00"),
    ]
    assert rows(world, "2026-06", customer=second.locations.get().customer_id) == rows(world, "2026-06")[1:]
    assert rows(world, "2026-06", "rival") == []
    exported = world.browser("csp").get("/capacity/earnings/", {"export": "csv"}).content.decode("utf-8-sig")
    assert exported.splitlines()[1] == "2026-08,Customer 1,1860.00,0.00,1860.00"
    assert world.browser("csp").get("/capacity/earnings/", {"month": "soon"}).status_code == 400


def test_an_aggregation_is_divided_and_days_with_no_registration_belong_to_nobody(world):
    commit(world, "1")
    stores = [world.location(loss_factor="1", reduction_kw=60) for _ in range(2)]
    registration = emergency_registration(world, locations=stores)
    world.move_to("2026-06-10")
    world.act("pjm", "terminate", registration, reason="other", comment="Closed.", effective_on="2026-06-11")
    pass_time(world, date(2026, 6, 30))
    assert [row[:2] for row in rows(world, "2026-06")] == [
        ("Customer 1", "500.00"),
        ("Customer 2", "500.00"),
        (None, "2000.00"),
    ]
    page = world.browser("pjm").get("/capacity/earnings/", {"by_location": "on", "sort": "customer"}).text
    assert "No registration" in page
    assert "$3,000.00" in page


def test_a_retests_credit_goes_back_to_the_customer_that_failed(world):
    """0.1 MW × $50 × 365 days."""
    commit(world, "1.2"), rates(world)
    first, second = plant(world), plant(world)
    happen(world, {first: 400, second: 500}, kind="test")
    happen(world, {first: 400, second: 400}, EVENT + timedelta(days=28), kind="test")
    pass_time(world, date(2026, 10, 1))
    assert {one.status for one in CapacityResult.objects.all()} == {"final"}
    assert [row[2] for row in rows(world, "2026-06")] == ["0.00", "-1825.00"]
    assert [row[2] for row in rows(world, "2026-07")] == ["0.00", "1825.00"]
