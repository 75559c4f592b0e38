"""A draft that counts an earlier, unsubmitted dispatched day says what it will come to."""

from datetime import timedelta

from tests.world import EVENT

EARLIER = EVENT - timedelta(days=2)


def test_a_draft_shows_its_amount_without_the_earlier_day_until_that_is_submitted(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT + timedelta(days=1))
    in_the_event = {EARLIER: 1400, EVENT: 600}
    world.readings(
        registration.locations.get(),
        lambda h: in_the_event.get(h.day, 1000) if h.ending in (15, 16) else 1000,
    )
    for day in (EARLIER, EVENT):
        world.prices(registration.node, day, 100)
    world.threshold()
    earlier, case = world.dispatch(registration, EARLIER), world.dispatch(registration, mw="0.48")

    def projection(of):
        return world.api("csp").get(f"/api/v1/settlements/{of.pk}/").json()["projection"]

    # The baseline is (3 × 1,000 + 1,400) ÷ 4 = 1,100 kWh, and will be 1,000. Each kWh earns 2 × 1.05 × $0.10.
    assert projection(case) == {
        "earlier": [{"id": str(earlier.pk), "day": str(EARLIER)}],
        "total": "84.00",
        "difference": "-21.00",
        "problems": [],
    }
    assert "It will come to $84.00, not $105.00" in world.browser("csp").get(case.get_absolute_url()).text
    assert (projection(earlier), case.calculations.count()) == (None, 1)

    world.act("csp", "submit", earlier)
    world.work()
    case.refresh_from_db()
    assert (projection(case), case.current.total_cents) == (None, 8400)
