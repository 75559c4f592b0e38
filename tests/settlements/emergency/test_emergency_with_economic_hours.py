"""A site that reduces for both programs on one day. Its load is 1,000 kWh, and 600 while it reduces."""

from datetime import timedelta

import pytest

from core.models import Installation
from markets.events.inputs.forms import CapabilityForm
from markets.events.selectors import capabilities_on
from registrations.models import BaselineChoice
from tests.emergencies import declare
from tests.settlements.emergency.emergency_days import (
    NEXT_DAY,
    after_the_event,
    assert_all_agree,
    confirm,
    dropping,
    economic,
    full,
    plants,
    totals,
)
from tests.world import EVENT


@pytest.mark.parametrize("method", ["same-day", "match-day", "fitted"])
@pytest.mark.parametrize(
    ("hours", "end", "emergency", "economic_energy"),
    [("13-20", "16:00", 2 * 4000, 6 * 4000), ("13-14", "20:00", 6 * 4000, 2 * 4000)],
    ids=["the economic dispatch goes on", "the emergency goes on"],
)
def test_no_baseline_reads_hours_in_which_the_other_program_still_has_the_load_down(
    world, method, hours, end, emergency, economic_energy
):
    [plant] = plants(world, 400)
    registration, lender = full(world, [plant]), economic(world, [plant])
    BaselineChoice.objects.create(
        registration=lender, method=method, valid_from=lender.start, recorded_at=world.now
    )
    declare(world, end=end)
    reduced = dropping(dict.fromkeys(range(13, 21), 600))

    def load(hour):
        """Some earlier days were quiet from noon on, and would match an evening that is held down."""
        is_quiet = 20 <= (EVENT - hour.day).days <= 22 and 13 <= hour.ending <= 20
        return 600 if is_quiet and method == "match-day" else reduced(hour)

    after_the_event(world, {plant: load})
    world.readings(plant, load, first=EVENT - timedelta(days=50))
    world.dispatch(lender, hours=hours, mw="0.4")
    assert totals(world, registration) == {"emergency_energy": emergency}
    if (case := confirm(world, registration)).status == "pjm_review":
        world.act("pjm", "grant", case)  # The fitted baseline looks back further than the readings go.
    assert totals(world, lender) == {"real_time_energy": economic_energy}
    assert_all_agree(world)


def test_a_capability_that_is_entered_after_the_emergency_began_cannot_have_a_location_paid_twice(world):
    shared, other = plants(world, 400, 50)
    registration, both = full(world, [shared]), economic(world, [shared, other])
    declare(world)
    world.move_to(EVENT, "13:59")
    CapabilityForm.submit(world.by("csp"), {"location": shared, "capability_kw": 450})
    world.move_to(EVENT, "14:00")
    CapabilityForm.submit(world.by("csp"), {"location": shared, "capability_kw": 0})
    after_the_event(world, {shared: dropping({15: 550, 16: 550}), other: dropping({15: 950, 16: 950})})
    world.dispatch(both, mw="0.5")
    # Of 0.5 MWh an hour, the economic settlement keeps 50 ÷ 500.
    assert totals(world, registration) == {"emergency_energy": 2 * 4500}
    confirm(world, registration)
    assert totals(world, both) == {"real_time_energy": 2 * 500}
    assert capabilities_on([shared.pk], NEXT_DAY) == {shared.pk: 0}
    Installation.objects.update(shadow_of=world.organisations["csp"])
    assert capabilities_on([shared.pk], EVENT) == {shared.pk: 0}
