"""The upgrade's reading of events that were stored with no note of whom PJM had picked."""

from importlib import import_module

from django.apps import apps

from core.models import Job, WorkItem
from markets.models import Event, EventDispatch, EventOmission
from tests.emergencies import declare, emergency_registration
from tests.world import EVENT


def test_it_tells_picked_events_from_others_and_flags_later_registrations(world):
    kept, other = emergency_registration(world), emergency_registration(world)
    picked, whole = declare(world, registrations=[kept]), declare(world, "2026-06-12")
    world.move_to("2026-06-15")
    world.act("pjm", "correct", whole, leave_out=[other], comment="Not called.")
    late = emergency_registration(world)
    for model in (Job, EventOmission):
        model.objects.all().delete()
    Event.objects.update(is_zone_wide=False)
    EventDispatch.objects.update(entered_on=None)

    import_module("markets.migrations.0006_rosters_so_far").fill(apps, None)
    assert dict(Event.objects.values_list("pk", "is_zone_wide")) == {picked.pk: False, whole.pk: True}
    for event in (picked, whole):
        assert dict(event.omissions.values_list("registration", "is_decided")) == {
            other.pk: True,
            late.pk: False,
        }
    assert picked.dispatches.get().entered_on == EVENT
    world.act("pjm", "add", whole, registrations=[late])
    assert WorkItem.objects.get(subject_kind="event_omission").url == picked.get_absolute_url()
