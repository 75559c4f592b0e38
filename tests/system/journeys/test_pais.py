"""From a recorded event, through PJM's queue, to the charge for its PAIs."""

from compliance.models import CapacityResult
from tests.compliance.capacity.accredited import accredit, price_zone
from tests.compliance.capacity.performing import charge, clear, meter, plant
from tests.world import World


def test_pais_are_given_with_an_event_and_completed_from_the_queue(person, clock):
    world = World(clock)
    accredit(world), price_zone(world), clear(world, "0.414")
    mill = plant(world)
    world.move_to("2026-06-12")
    pjm = person("pjm")

    pjm.page.goto("/events/")
    pjm.follow("Record a past one")
    times = {"CSPs were told at": "2026-06-11T12:00", "Start": "2026-06-11T14:00", "End": "2026-06-11T16:00"}
    pjm.fill({"PSEG": True, "JCPL": True, **times, "PAIs": "JCPL: none", "Bonus rate": "1500"})
    pjm.press("Show the resources")
    pjm.press("Record the event")
    pjm.sees("Not said yet", "a bonus of $1,500.00/MWh")
    meter(world, mill, 700)

    pjm.page.goto("/")
    pjm.sees("Say which times were PAIs in PSEG")
    pjm.follow("Emergency in JCPL, PSEG")
    pjm.fill({"PSEG": True, "PAIs": "2:20-3:50 pm"})
    pjm.press("Enter PAIs")
    # 300 kW short for an hour and a half, at $2,000 a MWh
    pjm.sees("$900.00 in charges")
    pjm.press("Enter PAIs")
    pjm.sees("Done.", "14:20–15:50")
    world.work()
    assert charge(CapacityResult.objects.get()) == 90_000
