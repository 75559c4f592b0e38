"""Adapt a workflow for a shadow's staff, who record every party's acts and each default outcome."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.actors import SYSTEM
from core.models import Role
from core.workflow.table import C, Transition, Wait

SILENCE = "record_silence"
PARTIES: dict[str, str] = {Role.EDC: "the EDC", Role.LSE: "the LSE", Role.PJM: "PJM"}
RECORDING_SILENCE: Transition[Any] = Transition(
    SILENCE, (), None, [Role.PJM], "Mark as decided by default", "", hint="Only in a shadow installation."
)


def recordable(transitions: Sequence[Transition[C]]) -> list[Transition[C]]:
    """Make one transition for each party that may take an act, with the CSP's own first."""
    as_csp = [replace(row, roles=[Role.CSP]) for row in transitions if Role.CSP in row.roles]
    recorded = [
        replace(row, roles=[role], label=f"{row.label}, as {party}")
        for role, party in PARTIES.items()
        for row in transitions
        if role in row.roles
    ]
    return [*as_csp, *recorded, *(_as_silence(row) for row in transitions if SYSTEM in row.roles)]


def _as_silence(row: Transition[C]) -> Transition[C]:
    return replace(
        row,
        act=SILENCE,
        roles=[Role.PJM],
        label=RECORDING_SILENCE.label,
        hint=f"Only if that is what happened at PJM. The history will say: “{row.done}.”",
        tone="outline-secondary",
        obstacle=lambda case, by: None if case.lapse == row.act else "Silence decides nothing at this stage.",
    )


def untimed(wait: Wait) -> Wait:
    """Drop the deadline, so that nothing lapses by itself. Staff get one work item, whoever had to act."""
    if not wait.roles or Role.CSP in wait.roles:
        return Wait([Role.CSP] if wait.roles else [], wait.task, lapse=wait.lapse)
    role = next(iter(wait.roles))
    task = f"Record what {PARTIES[role]} did: {wait.task[0].lower()}{wait.task[1:]}"
    return Wait([role], task, lapse=wait.lapse)
