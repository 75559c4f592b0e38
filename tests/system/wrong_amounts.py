"""A script for release ad11603, which leaves settlements at wrong amounts through that release's own acts.

It prints, as JSON, each one's id and the cents that the ledger holds for it.
"""

import json

import time_machine

from settlements.models import Settlement
from tests.settlements.test_markets import confirmed, pair
from tests.world import EVENT, START, World, curtailed

WRONG = {"reason": "meter_data"}
world = World(time_machine.travel(START, tick=False).start())


def correct(case, kwh):
    world.readings(case.registration.locations.get(), curtailed(kwh), first=EVENT)
    world.work()
    return case


def dispute(case):
    return world.act("csp", "dispute", world.act("edc", "deny", case, **WRONG), **WRONG)


def decide(act, case):
    return world.act("pjm", act, case, comment="Decided.")


first, second = (confirmed(world, case) for case in pair(world))
confirmed(world, correct(second, 1000))
world.act("edc", "deny", first, **WRONG)
cases = {
    "denied member": first,
    "confirmed member": second,
    "upheld, lower": decide("uphold", dispute(correct(world.settlement("confirmed"), 660))),
    "upheld, higher": decide("uphold", dispute(correct(world.settlement("confirmed"), 540))),
    "changed in dispute": correct(dispute(correct(world.settlement("confirmed"), 540)), 660),
    "allowed unseen": decide("allow", correct(dispute(world.settlement("edc_review")), 540)),
    "resubmitted": world.act("csp", "submit", decide("uphold", dispute(world.settlement("edc_review")))),
    "allowed": decide("allow", dispute(world.settlement("edc_review"))),
}
world.move_to("2026-08-11")
world.run_deadlines()
cases["put back"] = correct(correct(cases.pop("allowed"), 660), 600)
stored = {name: Settlement.objects.get(pk=case.pk) for name, case in cases.items()}
print(json.dumps({name: [str(case.pk), case.approved.total_cents] for name, case in stored.items()}))
