"""Define what a baseline method declares, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from tariff.baselines.look_back import LookBack
from tariff.baselines.request import BaselineRequest, Flags, Integers
from tariff.baselines.steps import Step, Trace
from tariff.hours import Hour
from tariff.parameters import OUR_CHOICE, Parameters


class Needs(StrEnum):
    LOAD = "load"
    GENERATOR = "generator"
    SAMPLE = "sample"
    MANUAL = "manual"


class Program(StrEnum):
    ECONOMIC = "economic"
    EMERGENCY = "emergency"


@dataclass(frozen=True)
class Estimate:
    """An estimate is an unrounded baseline: `total_wh` (location × event hour) over a `divisor` for each.

    `also_needed` are hours besides the event's for which the event day must have readings. The callables take
    a location's index, so that words and traces cost nothing until they are asked for. `details` goes into
    the trace; it is asked of refused locations too. Its optional keys "curve", "window", "weighed" and
    "usage" feed the chart and the calendar.
    """

    total_wh: Integers
    divisor: Integers | int
    details: Callable[[int], Trace]
    also_needed: Sequence[Hour] = ()
    refused: Flags | bool = False
    refusal: Callable[[int], str] = lambda location: ""
    warnings: Callable[[int], list[str]] = lambda location: []
    look_back: LookBack | None = None
    adjustment_wh: Integers | None = None


@dataclass(frozen=True)
class Method:
    """A method is one way to calculate a baseline. `order` places it in lists.

    `days_back` is how many days of readings before the event day it can use. `barred` gives the reason why an
    event may not have these hours, if there is one. `needs_approval` means that PJM approves the method's
    use, or the amounts that go into it, for each registration. Unless it `reads_load`, its "baseline" is the
    reduction itself, over a load of zero. Unless it `can_be_chosen`, it follows from how a location is
    metered.
    """

    name: str
    title: str
    summary: str
    section: str
    order: int
    estimate: Callable[[BaselineRequest], Estimate]
    steps: Callable[[Trace], list[Step]]
    days_back: Callable[[Parameters], int] = lambda parameters: 0
    barred: Callable[[Sequence[Hour], Parameters], str | None] = lambda hours, parameters: None
    needs: Needs = Needs.LOAD
    programs: frozenset[Program] = frozenset(Program)
    needs_attestation: bool = False
    needs_approval: bool = False
    is_adjusted: bool = False
    reads_load: bool = True
    can_be_chosen: bool = True

    @property
    def is_ours(self) -> bool:
        return self.section == OUR_CHOICE
