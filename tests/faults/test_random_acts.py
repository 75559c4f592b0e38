"""Random acts by random users over random time, on every kind of case that comes of them.

NEGAWATT_RANDOM_RUNS=200 searches deeper than the seeded few that always run.
"""

import os
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import timedelta
from random import Random

from django import forms
from django.db import transaction
from django.db.models import Sum
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from core.models import HistoryEntry, WorkItem
from core.refusals import Conflict, Refusal
from core.workflow import WORKFLOWS
from markets.forms.dispatches import DispatchForm
from markets.models import Dispatch
from markets.services.dispatches import void_dispatch
from settlements.audit import audit
from settlements.models import Bill, LedgerEntry, Settlement
from settlements.services.bills import start_closing
from settlements.services.chores import month_to_close
from tariff.hours import day_end
from tests.emergencies import declare, emergency_registration
from tests.world import ORGANISATIONS, START, World

RUNS = int(os.environ.get("NEGAWATT_RANDOM_RUNS", "0"))
USERS = [*ORGANISATIONS, "pjm"]
# Hypothesis favours small numbers, which would keep picking the first case.
chances = st.integers(0, 2**32).map(Random)


def cases():
    return [
        case
        for flow in WORKFLOWS.values()
        for case in flow.model.objects.select_related(*flow.related).order_by("created_at")
    ]


class Market(RuleBasedStateMachine):
    def __init__(self, clock, seen):
        super().__init__()
        self.undo = transaction.atomic()
        self.undo.__enter__()
        clock.move_to(START)
        self.world, self.seen = World(clock), seen

    def teardown(self):
        try:
            self.world.move_to(self.today + timedelta(days=70))
            self.scheduler_runs()
            self.pjm_closes_a_month()
            assert audit().differences == []
            self.seen.update(HistoryEntry.objects.values_list("subject_kind", "act"))
            self.seen["bills"] += Bill.objects.count()
        finally:
            transaction.set_rollback(True)
            self.undo.__exit__(None, None, None)

    @property
    def today(self):
        return self.world.now.date()

    @initialize(chance=chances)
    def register(self, chance):
        world = self.world
        self.economic = [world.registration(who=who, first_day="2026-06-01") for who in ("csp", "rival")]
        self.locations = [one.locations.get() for one in self.economic]
        emergency_registration(world, locations=self.locations[:1])
        world.move_to("2026-06-03")
        for location in self.locations:
            world.readings(location, lambda hour: 1000, last=START.date() + timedelta(days=1))
        self.pjm_dispatches(chance)
        self.pjm_declares_an_emergency(chance)
        for case in Settlement.objects.order_by("day", "registration__name"):
            self.attempt(case, "csp", case.workflow.row_for("submit", case, world.by("csp")), chance)

    def load(self, location, day, chance):
        dip = chance.choice([500, 600, 600, 1100])
        self.world.readings(location, lambda hour: dip if hour.ending in (15, 16) else 1000, day, day)

    def price(self, day, chance):
        self.world.prices(self.economic[0].node, day, chance.choice([20, 100, 100, 333.33]))
        self.world.threshold(day)

    def recent_day(self, chance):
        return max(START.date(), self.today - timedelta(days=chance.randint(1, 5)))

    @rule(chance=chances)
    def another_registration_is_begun(self, chance):
        status = chance.choice(["draft", "submitted", "edc_review", "edc_review"])
        self.world.registration(status, chance.choice(["csp", "rival"]), chance.choice(["edc", "small"]))

    @rule(chance=chances)
    def pjm_dispatches(self, chance):
        day, index = self.recent_day(chance), chance.randrange(2)
        self.price(day, chance)
        if chance.random() < 0.85:
            self.load(self.locations[index], day, chance)
        values = {"day": day, "hours": "15-16", "mw": "0.42", "offer_price": "150", "shutdown_cost": "10"}
        with suppress(Refusal):
            DispatchForm.submit(self.world.by("pjm"), values | {"registration": self.economic[index]})
        self.world.work()

    @rule(chance=chances)
    def pjm_declares_an_emergency(self, chance):
        day = self.recent_day(chance)
        self.price(day, chance)
        self.load(self.locations[0], day, chance)
        with suppress(Refusal):
            declare(self.world, day)
        self.world.run_deadlines()

    @rule(chance=chances)
    def an_input_is_corrected(self, chance):
        if dispatches := list(Dispatch.objects.filter(voided_at=None).order_by("day", "registration__name")):
            dispatch, what = chance.choice(dispatches), chance.random()
            if what < 0.5:
                self.load(dispatch.registration.locations.get(), dispatch.day, chance)
            elif what < 0.85:
                self.price(dispatch.day, chance)
            else:
                void_dispatch(self.world.by("pjm"), dispatch, "Recorded by mistake.")

    @rule(chance=chances)
    def users_press_buttons(self, chance):
        for _ in range(4):
            offered = [
                (case, who, row)
                for case in cases()
                for who in USERS
                for row in case.workflow.actions(case, self.world.by(who))
            ]
            # Mostly the way forward, or few cases would get far.
            weights = [
                8 if row.tone == "primary" else 0.1 if row.act == "terminate" else 1 for _, _, row in offered
            ]
            if offered:
                self.attempt(*chance.choices(offered, weights)[0], chance)

    @rule(chance=chances)
    def anybody_tries_anything(self, chance):
        for case in cases():
            self.attempt(case, chance.choice(USERS), chance.choice(case.workflow.transitions), chance)

    def attempt(self, case, who, row, chance):
        data = {"comment": "At random."} | {
            name: chance.choice(field.choices)[0]
            for name, field in row.form.base_fields.items()
            if type(field) is forms.ChoiceField and field.choices
        }
        case.refresh_from_db()
        user, entries = self.world.users[who], HistoryEntry.objects.count()
        could_see = type(case).visible_to(user).filter(pk=case.pk).exists()
        try:
            case.workflow.perform(row.act, [case], self.world.by(who), data)
        except Refusal:
            assert HistoryEntry.objects.count() == entries
            return
        assert could_see
        assert any(one.act == row.act and user.role in one.roles for one in case.workflow.transitions)
        if case.lapse and case.due < self.today:
            # Late, so silence must have had its effect first.
            assert HistoryEntry.of(case).filter(act=case.lapse, at__lt=day_end(case.due)).exists()

    @rule(chance=chances, scheduler_is_up=st.booleans())
    def time_passes(self, chance, scheduler_is_up):
        day = self.today + timedelta(days=chance.choice([1, 3, 14, 15, 31, 62]))
        self.world.move_to(day, chance.choice(["00:00:00", "12:00", "23:59:59"]))
        if scheduler_is_up:
            self.scheduler_runs()

    @rule()
    def scheduler_runs(self):
        passed = [case for case in cases() if case.lapse and case.due < self.today]
        newest = HistoryEntry.objects.last().pk
        self.world.run_deadlines()
        self.world.run_deadlines()  # A job may have opened a case whose time is up already.
        for case in passed:
            # Its own lapse comes next, as of its last second, unless an earlier deadline settled it.
            step = HistoryEntry.of(case).filter(pk__gt=newest).exclude(to_status="").first()
            last_second = day_end(case.due) - timedelta(seconds=1)
            assert (step.act, step.at) == (case.lapse, last_second) or step.at <= last_second, repr(case)
        assert [case for case in cases() if case.lapse and case.due < self.today] == []

    @rule()
    def pjm_closes_a_month(self):
        if month := month_to_close():
            with suppress(Conflict):
                start_closing(self.world.by("pjm"), month)
        self.world.work()

    @invariant()
    def every_posting_balances(self):
        assert not LedgerEntry.objects.values("posting").annotate(sum=Sum("cents")).exclude(sum=0).exists()

    @invariant()
    def history_explains_every_state(self):
        steps = defaultdict(list)
        for entry in HistoryEntry.objects.exclude(to_status=""):
            steps[entry.subject_id].append(entry)
        for case in cases():
            status = ""
            for entry in steps[case.pk]:
                assert entry.from_status == status, f"{case!r} jumped from {status} at {entry.act}."
                assert not status or any(
                    row.act == entry.act and status in row.sources for row in case.workflow.transitions
                )
                status = entry.to_status
            assert status == case.status

    @invariant()
    def every_running_deadline_is_in_somebodys_queue(self):
        listed = set(WorkItem.objects.values_list("subject_id", "due"))
        for case in cases():
            wait = case.workflow.stages[case.status].wait
            if case.due and (asked := wait(case, self.world.by("pjm").system)) and asked.roles:
                assert (case.pk, case.due) in listed, f"Nobody is asked about {case!r}."


def test_the_ledger_balances_history_explains_every_state_and_no_deadline_is_skipped(db, clock):
    seen = Counter()
    options = settings(
        max_examples=RUNS or 5,
        stateful_step_count=40,
        derandomize=not RUNS,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Market(clock, seen), settings=options)
    # Runs that never got as far as money or a lapse would prove nothing.
    assert seen["settlement", "submit"] and seen["settlement", "expire"] and seen["bills"]
