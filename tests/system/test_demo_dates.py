"""The demo is dated back from today, so it must build on awkward days too."""

import io

import pytest
from django.core.management import call_command

from compliance.models import CapacityResult, PublicActivity, Review
from config.demo import build_demo
from core.models import HistoryEntry, Job, User, WorkItem
from markets.models import Event
from registrations.models import Registration
from settlements.models import BillLine, LedgerEntry, Settlement
from tariff.calendars import is_summer
from tests.world import eastern


# After a holiday, after the clocks change, and on the last day before a Delivery Year.
@pytest.mark.parametrize("day", ["2027-01-02", "2027-03-15", "2027-05-31"])
def test_on_any_date_the_demo_has_every_state_and_work_for_each_user(db, clock, day):
    clock.move_to(now := eastern(day, "00:05"))
    build_demo(now)
    for model in (Registration, Settlement):
        assert set(model.objects.values_list("status", flat=True)) == set(model.Status.values)
    assert [user.username for user in User.objects.all() if not WorkItem.visible_to(user).exists()] == []
    assert {(event.kind, is_summer(event.day)) for event in Event.objects.filter(status="ended")} >= {
        ("emergency", True),
        ("test", False),
    }
    assert Review.objects.filter(status="pjm_review", is_automatic=True).exists()
    results = CapacityResult.objects.all()
    assert {result.status for result in results} == {"provisional", "disputed", "final"}
    final = results.get(status="final", zone__code="JCPL")
    billed = BillLine.objects.get(posting__source__startswith=f"capacity-result:{final.pk}")
    assert billed.cents == -final.figures.charge_cents < 0
    events = [result.figures for result in results if not result.is_test]
    assert any(figures.charge_cents for figures in events)
    assert any(figures.shortfall_watts and figures.account.pais == () for figures in events)
    assert LedgerEntry.objects.filter(item="performance_bonus").exists()
    deficiencies = LedgerEntry.objects.filter(item="deficiency_charge")
    assert any(not is_summer(day) for day in deficiencies.values_list("posting__day", flat=True))
    emergencies = Event.objects.filter(kind="emergency", status="ended")
    in_emergency = Settlement.objects.filter(day__in=[event.day for event in emergencies])
    assert in_emergency.filter(status="confirmed").exclude(registration__program="economic").exists()
    for measure in ("watts", "energy_cents", "capacity_cents"):
        assert PublicActivity.objects.exclude(**{measure: None}).exists(), measure
    call_command("audit", stdout=io.StringIO())
    assert not Job.objects.exclude(status="done").exists()
    assert not HistoryEntry.objects.filter(at__gt=now).exists()
