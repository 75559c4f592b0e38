"""What random walks dwell on, so that their moves meet each other, and what each has to reach."""

from dataclasses import dataclass

from core.models import HistoryEntry
from settlements.models import BillLine, LedgerEntry
from tests.ledger.cast import PORTFOLIO

# The odds of each of a walk's moves, apart from its theme's favorites.
MOVES = {
    "dispatch": 2,
    "declare": 1,
    "hold_a_test": 0.3,
    "correct_readings": 2,
    "correct_prices": 2,
    "correct_threshold": 1,
    "take_back": 1.5,
    "void": 0.7,
    "undo": 2,
    "correct_firm_level": 0.4,
    "correct_event": 0.7,
    "import_registration": 0.5,
    "change_dated_value": 1,
    "edit_location": 0.3,
    "correct_commitment": 0.4,
    "terminate": 0.7,
    "load_members": 0.5,
    "begin_registration": 0.4,
    "move_cases_forward": 3,
    "revise_and_contest": 1,
    "correct_a_contested_case": 1,
    "contest_a_case": 1,
    "press_buttons": 3,
    "try_anything": 0.7,
    "pass_time": 3,
    "close_month": 1,
}


@dataclass(frozen=True)
class Theme:
    resources: tuple[str, ...]
    opening: tuple[str, ...]
    favorites: tuple[str, ...]
    goals: set[str]


REVISING = ("revise_and_contest", "correct_a_contested_case", "refuse_a_revision")
REFUSED_REVISION = {"settlement revise", "settlement deny", "settlement dispute", "settlement uphold"}
THEMES = (
    Theme(("Mill", "Dairy"), ("dispatch", "dispatch", "refuse_a_revision"), REVISING, REFUSED_REVISION),
    Theme((PORTFOLIO,), ("dispatch", "refuse_a_revision"), REVISING, REFUSED_REVISION),
    Theme(
        ("Mill", "Dairy"),
        ("dispatch", "dispatch", "move_cases_forward", "pass_time", "declare", "import_registration"),
        ("declare", "correct_event", "import_registration", "move_cases_forward", "pass_time"),
        {"event open", "import_registration"},
    ),
    Theme(
        ("Mill",),
        ("hold_a_test", "hold_a_test", "pass_two_months", "dispute_a_result"),
        ("correct_readings", "move_cases_forward", "contest_a_case"),
        {"capacityresult dispute", "settlement expire"},
    ),
    Theme(
        ("Stores",),
        ("dispatch", "declare", "move_cases_forward", "edit_location", "change_dated_value"),
        ("change_dated_value", "edit_location", "correct_readings", "move_cases_forward"),
        {"registrationchange approve", "registration terminate", "edit_location"},
    ),
    Theme(
        (PORTFOLIO, "Mill"),
        ("dispatch", "dispatch", "refuse_a_revision"),
        ("take_back", "void", "undo", "terminate", "press_buttons", "pass_time"),
        {"take_back", "settlement resume"},
    ),
    Theme(
        ("Mill", "Dairy", "Stores"),
        ("dispatch", "dispatch", "dispatch", "overlap", "move_cases_forward", "correct_dispatched_hours"),
        ("correct_dispatched_hours", "correct_event", "refuse_a_revision", "move_cases_forward"),
        {"settlement follow_overlap", "settlement revise"},
    ),
)


def reached(market):
    """Name the steps taken, each kind of case's acts, the ledger's items, and "bill" if there is one."""
    acts = HistoryEntry.objects.order_by().values_list("subject_kind", "act").distinct()
    items = LedgerEntry.objects.order_by().values_list("item", flat=True).distinct()
    bills = ["bill"] if BillLine.objects.exists() else []
    return {*market.steps_taken, *map(" ".join, acts), *items, *bills}
