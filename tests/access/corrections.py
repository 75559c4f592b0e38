"""Registrations whose parties change. Release ad11603 can run this too, for the test of its upgrade.

The outsiders are the small EDC and a second LSE, "other". Whatever they must not read says "Secret".
"""

from django.core.files.base import ContentFile

from core.models import Organisation, User
from tests.world import LocationForm, RegistrationForm  # Each release has these in its own place.

DENIAL = {"reason": "incorrect_data", "comment": "Secret denial"}


def add_other_lse(world):
    other = world.organisations["other"] = Organisation.objects.create(role="lse", name="Other Supply")
    world.users["other"] = User.objects.create_user("other", organisation=other)


def others(world, **values):
    return world.location(lse=world.organisations["other"], **values)


def reopened(world, locations, edc="edc", **denial):
    case = world.registration("edc_review", locations=locations)
    world.act(edc, "deny", case, **(denial or {"reason": "incorrect_data"}))
    world.move_to(world.now.date(), f"{world.now.hour:02}:{world.now.minute + 1:02}")
    return world.act("csp", "reopen", case)


def resubmit(world, case, **values):
    case = RegistrationForm.submit(world.by("csp"), values, case)
    return world.act("pjm", "qualify", world.act("csp", "submit", case))


def move(world, case, **values):
    LocationForm.submit(world.by("csp"), values, case.locations.get())
    case.refresh_from_db()
    return case


def lse_site_dropped(world):
    kept = world.location()
    case = reopened(world, [kept, others(world, reduction_kw=60)])
    return resubmit(world, case, locations=[kept], name="Secret rest")


def edc_site_swapped(world):
    case = reopened(world, [world.location(edc="small")], "small")
    return resubmit(world, case, locations=[world.location(name="Secret plant")], name="Secret swap")


def moved_and_withdrawn(world):
    evidence = world.evidence("edc", "prohibits")
    case = reopened(world, [world.location()], reason="rerra", evidence=evidence, comment="Secret order")
    move(world, case, edc=world.organisations["small"], lse=world.organisations["other"])
    return world.act("csp", "withdraw", case)


def swapped_and_withdrawn(world):
    case = reopened(world, [others(world, edc="small")], "small")
    values = {"locations": [world.location(name="Secret works")], "name": "Secret draft"}
    return world.act("csp", "withdraw", RegistrationForm.submit(world.by("csp"), values, case))


def withdrawn_and_moved(world):
    case = world.act("csp", "withdraw", world.act("edc", "deny", world.registration("edc_review"), **DENIAL))
    return move(world, case, edc=world.organisations["small"], lse=world.organisations["other"])


def withdrawn_and_resupplied(world):
    case = world.act("csp", "withdraw", world.act("edc", "deny", world.registration("edc_review"), **DENIAL))
    return move(world, case, lse=world.organisations["other"])


def moved_and_resubmitted(world):
    case = world.act("edc", "deny", world.registration("edc_review"), **DENIAL)
    world.act("csp", "dispute", case, reason="data", comment="Secret answer")
    world.act("pjm", "uphold", case, comment="Secret ruling")
    world.act("csp", "reopen", case)
    return resubmit(
        world, move(world, case, edc=world.organisations["small"], lse=world.organisations["other"])
    )


CLOSED_TO_OUTSIDERS = [
    lse_site_dropped,
    edc_site_swapped,
    moved_and_withdrawn,
    swapped_and_withdrawn,
    withdrawn_and_moved,
    withdrawn_and_resupplied,
]


def send_private_files(world):
    """Send a prospect's load and an EDC's account list, which PJM must not see either."""
    hours = "\n".join(f"2026-05-20 {hour:02}:00,{100 + hour}" for hour in range(24))
    file = ContentFile(f"Interval start,kWh\n{hours}".encode(), "Secret prospect.csv")
    upload = world.api("csp").post(
        "/api/v1/prospect-uploads/", {"file": file, "import_now": True}, "multipart"
    )
    file = ContentFile(b"Account,Loss factor\n0099,1.06", "Secret list.csv")
    kept = world.api("edc").post("/api/v1/imports/", {"kind": "account-list", "file": file}, "multipart")
    world.work()
    return upload.json()["id"], kept.json()["id"]


def correct_all(world):
    """Return the registrations that no outsider may open, and one that has been submitted to both."""
    add_other_lse(world)
    return [story(world) for story in CLOSED_TO_OUTSIDERS], moved_and_resubmitted(world)
