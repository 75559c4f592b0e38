"""Apply acts: check them under a lock, then commit state, history, work items and notices together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, Generic
from uuid import UUID

from django.db import transaction
from django.db.models import F, Min, Q, QuerySet

from core.actors import Actor
from core.db.bulk import among, insert_all
from core.jobs.garbage import garbage_collection_paused
from core.models import HistoryEntry
from core.refusals import Conflict, Forbidden, NotFound, Refusal
from core.web.forms import ActForm
from core.workflow import shadow
from core.workflow.history import history_entry
from core.workflow.notifications import add_work_items, announce, replace_work_items
from core.workflow.signals import cases_lapsing
from core.workflow.table import Act, C, Stage, Transition, Wait
from tariff.hours import day_end, long_date

# `config.wiring.workflows` lists them, and gives each to its model.
WORKFLOWS: dict[str, "Workflow[Any]"] = {}
LAPSES_AT_ONCE = 2000
# An act on more cases than this is a job, which takes this many in each transaction. So are more lapses.
MOST_AT_ONCE = 1000


class Workflow(Generic[C]):
    def __init__(
        self,
        model: type[C],
        stages: Mapping[str, Stage[C]],
        transitions: Sequence[Transition[C]],
        related: Sequence[str] = (),
        catches_up: bool = False,
        lock_first: Callable[[list[UUID]], None] = lambda ids: None,
        order: Sequence[str] = ("created_at",),
        after_storing: Callable[[Sequence[C]], None] = lambda cases: None,
        restate: Callable[[Actor, Sequence[C]], None] = lambda by, cases: None,
    ) -> None:
        """Declare a kind of case's stages and transitions.

        `related` is what to fetch with each case: all that its title, waits and obstacles read.
        One that `catches_up` applies a case's lapse before an act, because acts go on after its deadlines.
        `lock_first` locks what cases share, where an act on one case also writes to others.
        `order` is that in which a job takes many cases, batch by batch.
        `after_storing` keeps up rows that repeat a case's state, after every act or edit.
        `restate` shows cases as a user knows them, so that a refusal tells no more than their pages do.
        """
        self._after_storing, self._restate = after_storing, restate
        self.catches_up, self._lock_first, self.order = catches_up, lock_first, order
        self.model, self.stages, self.transitions, self.related = model, stages, transitions, related
        self.name = str(model._meta.model_name)
        self._recordable = shadow.recordable(transitions)

    def sentence(self, case: C) -> str:
        sentence = self.stages[case.status].sentence
        return sentence if isinstance(sentence, str) else sentence(case)

    def counted(self, count: int) -> str:
        meta = self.model._meta
        return f"{count:,} {meta.verbose_name if count == 1 else meta.verbose_name_plural}"

    def sources(self, act: str, by: Actor) -> set[str]:
        """Return the statuses from which this user may take an act."""
        return {status for row in self._permitted(act, by) for status in row.sources}

    def reversing_sources(self, act: str, by: Actor) -> set[str]:
        """Return the statuses in which this user's act would overturn an earlier decision."""
        return {status for row in self._permitted(act, by) if row.reverses for status in row.sources}

    def actions(self, case: C, by: Actor, only: str = "") -> list[Transition[C]]:
        """List what this user may do now with a case that they can see. `only` asks about one act."""
        possible: dict[str, Transition[C]] = {}
        for row in self._rows(by):
            if (
                only in ("", row.act)
                and case.status in row.sources
                and by.may_write_as(*row.roles)
                and not self._refusal(row, case, by)
                and row.is_offered(case, by.acting_as(*row.roles))
            ):
                possible.setdefault(row.act, row)
        return list(possible.values())

    def row_for(self, act: str, case: C, by: Actor) -> Transition[C]:
        """Pick, of this user's transitions for an act, the one that fits the case best."""
        mine = self._permitted(act, by)
        fitting = [row for row in mine if case.status in row.sources]
        if len(fitting) > 1:
            return next((row for row in fitting if not self._refusal(row, case, by)), fitting[0])
        return (fitting or mine)[0]

    def _permitted(self, act: str, by: Actor) -> list[Transition[C]]:
        return [row for row in self._rows(by) if row.act == act and by.has_role(*row.roles)]

    def _rows(self, by: Actor) -> Sequence[Transition[C]]:
        return self._recordable if by.user and by.user.access.records_for_others else self.transitions

    def open(self, cases: Sequence[C], by: Actor, status: str, text: str, quiet: bool = False) -> None:
        """Store new cases, inside the caller's transaction."""
        waits = {}
        for case in cases:
            case.status, case.created_at, case.changed_at = status, by.now, by.now
            waits[case.pk] = wait = self._wait(case, by)
            case.due, case.lapse = (wait.due, wait.lapse) if wait else (None, "")
        insert_all(cases)
        entries = [history_entry(by, case, "open", text, to_status=status) for case in cases]
        self._publish(cases, by, entries, waits, quiet, are_new=True)

    def check(
        self, act: str, ids: Iterable[UUID], by: Actor, versions: Mapping[UUID, int] | None = None
    ) -> list[tuple[Transition[C], list[C]]]:
        """Group the cases by transition, or raise the first refusal: unseen, wrong role, then wrong state."""
        wanted = set(ids)
        cases = self._visible_cases(wanted, by)
        if not cases or len(cases) != len(wanted):
            raise NotFound
        groups, refusals = self._partition(act, cases, by, versions)
        for case in cases:
            if refusal := refusals.get(case.pk):
                raise refusal if len(cases) == 1 else type(refusal)(f"{case}: {refusal}")
        reversed_cases = [case for row, group in groups if row.reverses for case in group]
        if 0 < len(reversed_cases) < len(cases):
            why = "That would reverse an earlier decision. Leave it out, or reverse it separately."
            raise Conflict(f"{reversed_cases[0]}: {why}")
        return groups

    def partition(
        self, act: str, ids: Iterable[UUID], by: Actor, versions: Mapping[UUID, int] | None = None
    ) -> tuple[list[tuple[Transition[C], list[C]]], dict[UUID, Refusal]]:
        """Group the cases that are ready as `check` does, and return each other one's refusal."""
        wanted = set(ids)
        cases = self._visible_cases(wanted, by)
        groups, refusals = self._partition(act, cases, by, versions)
        return groups, refusals | dict.fromkeys(wanted - {case.pk for case in cases}, NotFound())

    def _visible_cases(self, ids: set[UUID], by: Actor) -> list[C]:
        seen = self.model.visible_to(by.user) if by.user else self.model._default_manager.all()
        seen = seen.filter(pk__in=among(ids))
        if self.catches_up and by.user:
            self.catch_up(seen, by.today)
        self._restate(by, cases := list(seen.select_related(*self.related).order_by("created_at", "pk")))
        return cases

    def _partition(
        self, act: str, cases: Sequence[C], by: Actor, versions: Mapping[UUID, int] | None
    ) -> tuple[list[tuple[Transition[C], list[C]]], dict[UUID, Refusal]]:
        rows = [row for row in self._rows(by) if row.act == act]
        if not rows:
            raise Forbidden("Only a shadow's staff record silence.") if act == shadow.SILENCE else NotFound
        by.require(*{role for row in rows for role in row.roles})
        groups: dict[int, tuple[Transition[C], list[C]]] = {}
        refusals: dict[UUID, Refusal] = {}
        for case in cases:
            row = self.row_for(act, case, by)
            if case.status not in row.sources:
                refusals[case.pk] = Conflict(f"That cannot be done now. {self.sentence(case)}")
            elif versions and versions.get(case.pk, case.version) != case.version:
                refusals[case.pk] = Conflict(
                    "It has changed since you looked at it. Look again, then decide."
                )
            elif refusal := self._refusal(row, case, by):
                refusals[case.pk] = refusal
            else:
                groups.setdefault(id(row), (row, []))[1].append(case)
        return list(groups.values()), refusals

    @transaction.atomic
    def perform(
        self,
        act: str,
        cases: Iterable[C | UUID],
        by: Actor,
        data: Mapping[str, Any] | None = None,
        versions: Mapping[UUID, int] | None = None,
        comments: Mapping[UUID, str] | None = None,
    ) -> list[C]:
        """Act on all of the cases or on none. `data` is raw input for the transition's form.

        `comments` gives cases a validated comment of their own, in place of the one in `data`.
        """
        ids = [case if isinstance(case, UUID) else case.pk for case in cases]
        self.lock(ids)
        acted: list[C] = []
        for row, group in self.check(act, ids, by, versions):
            party = by.acting_as(*row.roles)
            form = row.form.from_values(data or {}, by=party, cases=group)
            self._apply(row, Act(group, party, form.valid_data(), comments=comments or {}), form)
            acted += group
        return acted

    def lock(self, ids: Iterable[UUID]) -> None:
        """Lock the cases in one order, so that overlapping bulk acts queue up instead of deadlocking."""
        self._lock_first(ids := list(ids))
        rows = (
            self.model._default_manager.filter(pk__in=among(ids))
            .order_by("pk")
            .select_for_update(no_key=True)
        )
        list(rows.values_list("pk"))

    def in_order(self, ids: Iterable[UUID]) -> list[UUID]:
        """Sort ids in the order in which a job takes them. Any that no longer exists comes last."""
        rows = self.model._default_manager.filter(pk__in=among(ids := list(ids))).order_by(*self.order, "pk")
        return list(dict.fromkeys([*rows.values_list("pk", flat=True), *ids]))

    def refresh(self, cases: Sequence[C], by: Actor) -> None:
        """Raise the versions of locked cases, and reword their work items, after an edit that is no act."""
        self._store(cases, by, waits := {case.pk: self._wait(case, by, keep=True) for case in cases})
        replace_work_items(cases, self.model.parties(cases), waits, by)

    def oldest_lapse(self, today: date) -> date | None:
        return self._lapsing().filter(due__lt=today).aggregate(day=Min("due"))["day"]

    def count_lapses(self, today: date) -> int:
        return self._lapsing().filter(due__lt=today).count()

    def lock_for_lapse(self, ids: Sequence[UUID], due: date) -> None:
        """Lock the cases, and carry out any act queued by the deadline. Read them anew afterwards."""
        self.lock(ids)
        cases_lapsing.send(self.model, workflow=self, ids=ids, before=day_end(due))

    def catch_up(self, cases: QuerySet[C], today: date) -> None:
        """Apply these cases' passed deadlines now, as the scheduler would."""
        passed = cases.exclude(lapse="").filter(due__lt=today)
        while due := passed.aggregate(day=Min("due"))["day"]:
            self.apply_lapses(due, Q(pk__in=passed.values("pk")))

    @garbage_collection_paused()
    @transaction.atomic
    def apply_lapses(self, due: date, *only: Q) -> int:
        """Apply a batch of the day's lapses, as of the deadline's last second, however late this runs."""
        by = Actor(None, day_end(due) - timedelta(seconds=1))
        lapsing = self._lapsing().filter(*only, due=due)
        ids = list(lapsing.order_by().values_list("pk", flat=True)[:LAPSES_AT_ONCE])
        self.lock_for_lapse(ids, due)
        by_act = defaultdict(list)
        for pk, act in lapsing.filter(pk__in=among(ids)).values_list("pk", "lapse"):
            by_act[act].append(pk)
        return sum(len(self.perform(act, group, by)) for act, group in by_act.items())

    def _lapsing(self) -> QuerySet[C]:
        return self.model._default_manager.exclude(lapse="")

    def _refusal(self, row: Transition[C], case: C, by: Actor) -> Refusal | None:
        # A passed deadline binds at once, whether or not its lapse has been applied yet.
        if by.user:
            for last_day in (case.due if case.lapse else None, row.until(case) if row.until else None):
                if last_day and last_day < by.today and by.heeds_deadlines:
                    return Conflict(f"The deadline passed at the end of {long_date(last_day)}.")
        obstacle = row.obstacle(case, by.acting_as(*row.roles)) if row.obstacle else None
        return Conflict(obstacle) if isinstance(obstacle, str) else obstacle

    def _wait(self, case: C, by: Actor, keep: bool = False) -> Wait | None:
        ask = self.stages[case.status].wait
        wait = ask(case, by) if ask else None
        if wait and not by.heeds_deadlines:
            wait = shadow.untimed(wait)
        return replace(wait, due=case.due, lapse=case.lapse) if wait and keep else wait

    def _apply(self, row: Transition[C], act: Act[C], form: ActForm) -> None:
        if row.service:
            row.service(act)
        entries, waits = [], {}
        for case in act.cases:
            source, case.status = case.status, act.targets.get(case.pk, row.target or case.status)
            if case.status not in (row.target or source, *row.other_targets):
                raise RuntimeError(f"The table does not let {row.act} lead to {case.status}.")
            waits[case.pk] = self._wait(case, act.by, keep=case.status == source and not row.restarts)
            parts = (f"{row.done}{form.reason_text()}.", act.remarks.get(case.pk, ""))
            entries.append(
                history_entry(
                    act.by,
                    case,
                    row.act,
                    " ".join(parts).strip(),
                    from_status=source,
                    to_status=case.status,
                    reason=act.data.get("reason", ""),
                    comment=act.comments.get(case.pk, act.data.get("comment", "")),
                    hidden_from=" ".join(row.hidden_from),
                    restricted=act.restricted.get(case.pk),
                )
            )
        self._store(act.cases, act.by, waits)
        self._publish(act.cases, act.by, entries, waits, row.quiet)
        for follow_up in act.afterwards:
            follow_up()

    def _store(self, cases: Sequence[C], by: Actor, waits: Mapping[UUID, Wait | None]) -> None:
        alike = defaultdict(list)
        for case in cases:
            wait = waits[case.pk]
            case.due, case.lapse = (wait.due, wait.lapse) if wait else (None, "")
            alike[case.status, case.due, case.lapse, case.version].append(case.pk)
            case.version, case.changed_at = case.version + 1, by.now
        for (status, due, lapse, version), ids in alike.items():
            unchanged = self.model._default_manager.filter(pk__in=among(ids), version=version)
            values = {"status": status, "due": due, "lapse": lapse, "changed_at": by.now}
            if unchanged.update(version=F("version") + 1, **values) != len(ids):
                raise Conflict("Somebody else acted on it at the same moment. Look again, then decide.")
        self._after_storing(cases)

    def _publish(
        self,
        cases: Sequence[C],
        by: Actor,
        entries: list[HistoryEntry],
        waits: Mapping[UUID, Wait | None],
        quiet: bool,
        are_new: bool = False,
    ) -> None:
        insert_all(entries)
        parties = self.model.parties(cases)
        items = (add_work_items if are_new else replace_work_items)(cases, parties, waits, by)
        if not quiet:
            announce(cases, parties, entries, items, by)
