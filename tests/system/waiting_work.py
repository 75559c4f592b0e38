"""A script for release ad11603, which stops with work waiting in each of that release's queues."""

import json
from datetime import date

import time_machine

from compliance.performance.forms import CommitmentForm
from settlements.services.allocation import queue_allocation
from tests.compliance.performing import commit, happen, pass_time, plant, rates
from tests.world import EVENT, START, World, curtailed

EMERGENCY = date(2026, 6, 16)
world = World(time_machine.travel(START, tick=False).start())
commitment, _, mill = commit(world, "0.6"), rates(world), plant(world)
case = world.settlement("confirmed")
happen(world, {mill: 400}, EMERGENCY)
pass_time(world, date(2026, 6, 30))

world.readings(case.registration.locations.get(), curtailed(660), first=EVENT)
world.readings(mill.locations.get(), curtailed(500, [EMERGENCY]), EMERGENCY, EMERGENCY)
CommitmentForm.submit(world.by("pjm"), {"price": 200}, commitment)
queue_allocation(world.by("pjm"), EVENT)
print(json.dumps(str(case.pk)))
