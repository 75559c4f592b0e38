"""Closing a month while others act, each on a connection of their own."""

import threading

import pytest
from django.db import connection
from django.db.models import Sum

from core.jobs.services import enqueue, run_job
from core.models import Job
from settlements.audit import audit
from settlements.billing import services
from settlements.ledger import services as ledger
from settlements.models import Bill
from tests.core.workflow.test_races import at_once
from tests.settlements.billing.months import close, load_members


@pytest.fixture
def world(committed_world):
    committed_world.settlement("confirmed")
    load_members(committed_world, {("lse", "PSEG"): 300})
    return committed_world


def closing(world):
    """With no lane, so that only the lock keeps two apart."""
    job = enqueue(world.by("pjm"), services.close_month, "Close", send=False, month="2026-06-01")
    return lambda: run_job(job.pk, world.now)


def billed():
    return sorted(Bill.objects.values_list("total_cents", flat=True))


def test_two_closings_at_once_issue_each_bill_once(world):
    world.move_to("2026-07-01")
    at_once(closing(world), closing(world))

    assert billed() == [-8400, 8400]
    assert set(Job.objects.filter(kind="close_month").values_list("status", flat=True)) == {"done"}


def confirm_while_the_bills_are_written(world, monkeypatch):
    late = world.settlement("draft")
    world.move_to("2026-07-01")
    world.act("csp", "submit", late)
    writing, confirmed, issue = threading.Event(), threading.Event(), services._issue_all

    def issue_slowly(*args):
        if not writing.is_set():
            writing.set()
            confirmed.wait(2)
        return issue(*args)

    def confirm():
        writing.wait(60)
        world.act("edc", "confirm", late)
        confirmed.set()

    monkeypatch.setattr(services, "_issue_all", issue_slowly)
    at_once(closing(world), confirm)


def test_a_settlement_confirmed_during_a_closing_is_on_the_next_bill_with_its_charges(world, monkeypatch):
    confirm_while_the_bills_are_written(world, monkeypatch)
    assert billed() == [-8400, 8400]

    world.move_to("2026-08-01")
    assert {who: bill.adjustment_cents for who, bill in close(world, "2026-07").items()} == {
        "csp": 8400,
        "lse": -8400,
    }
    assert audit().differences == []


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite's transactions already take turns")
def test_without_the_lock_its_credit_would_be_billed_without_its_charges(world, monkeypatch):
    monkeypatch.setattr(ledger, "lock_ledger", lambda shared: None)
    confirm_while_the_bills_are_written(world, monkeypatch)

    assert Bill.objects.aggregate(sum=Sum("total_cents"))["sum"] == 8400
