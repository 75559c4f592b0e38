from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, TypeVar
from uuid import UUID

from core.actors import SYSTEM, Actor
from core.db.bulk import among
from core.models import Case
from core.refusals import Refusal
from core.web.forms import ActForm

C = TypeVar("C", bound=Case)


@dataclass(frozen=True)
class Wait:
    """A wait says who must do what, by when. `lapse` names the act that follows if nobody does.

    `options` gives other roles a work item for what they may do in the same time.
    """

    roles: Collection[str]
    task: str
    due: date | None = None
    silence: str = ""
    lapse: str = ""
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Stage(Generic[C]):
    """A stage describes one status. `wait` is asked as a case enters it, and `tone` is a Bootstrap colour."""

    sentence: str | Callable[[C], str]
    tone: str = "secondary"
    wait: Callable[[C, Actor], Wait | None] | None = None


@dataclass
class Act(Generic[C]):
    """An act is what a service gets: locked cases, still in their old status, and validated input."""

    cases: list[C]
    by: Actor
    data: dict[str, Any]
    targets: dict[UUID, str] = field(default_factory=dict)
    remarks: dict[UUID, str] = field(default_factory=dict)
    restricted: dict[UUID, list[list[str]]] = field(default_factory=dict)
    afterwards: list[Callable[[], object]] = field(default_factory=list)
    comments: Mapping[UUID, str] = field(default_factory=dict)

    def send(self, case: C, status: str) -> None:
        """Pick one of the transition's `other_targets` for this case."""
        self.targets[case.pk] = status

    def remark(self, case: C, text: str) -> None:
        """Add a sentence to the case's history entry, which all its parties read."""
        self.remarks[case.pk] = f"{self.remarks.get(case.pk, '')} {text}".strip()

    def remark_restricted(self, case: C, topic: str, text: str, instead: str = "") -> None:
        """Add a sentence that a reader does not get if the case `withholds` its topic from them."""
        self.remark(case, text)
        self.restricted.setdefault(case.pk, []).append([topic, f" {text}", instead and f" {instead}"])

    def set(self, **values: Any) -> None:
        """Give every case the same values."""
        for case in self.cases:
            for name, value in values.items():
                setattr(case, name, value)
        type(self.cases[0])._default_manager.filter(pk__in=among(case.pk for case in self.cases)).update(
            **values
        )

    def about(self, case: C, message: str) -> str:
        """Return the message, naming its case where there are several."""
        return message if len(self.cases) == 1 else f"{case}: {message}"


@dataclass(frozen=True)
class Transition(Generic[C]):
    """A transition is one row of the table. Rows may share an act's name if their sources or roles differ."""

    act: str
    sources: Collection[str]
    target: str | None  # None stays in the stage and keeps its deadline.
    roles: Collection[str]
    label: str  # The button shows this.
    done: str  # The history says this, and so does the notice to each party.
    service: Callable[[Act[C]], None] | None = None
    form: type[ActForm] = ActForm
    hint: str = ""
    tone: str = "outline-secondary"
    # The last day for this act, where that is not the stage's own deadline.
    until: Callable[[C], date | None] | None = None
    # Why the act is not possible for this case now, if it is not. It runs for each row of a list.
    obstacle: Callable[[C, Actor], str | Refusal | None] | None = None
    # Where only unusual input would do, the act is possible but left out of the case's actions.
    is_offered: Callable[[C, Actor], bool] = lambda case, by: True
    other_targets: Collection[str] = ()
    restarts: bool = False  # Ask for a new deadline although the status stays.
    reverses: bool = False  # It overturns an earlier decision, so it is never swept up with other cases.
    in_bulk: bool = True  # False where its input is about one case, so that lists do not offer it.
    quiet: bool = False  # Send no notices.
    hidden_from: Collection[str] = ()  # The roles that may not read its history entry. Make it `quiet` too.


def automatic(
    act: str,
    sources: Collection[str],
    target: str | None,
    done: str,
    service: Callable[[Act[C]], None] | None = None,
    **options: Any,
) -> Transition[C]:
    """Make a transition that only the system takes, and that therefore has no button."""
    return Transition(act, sources, target, [SYSTEM], "", done, service, **options)
