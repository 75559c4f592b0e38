"""What random walks dwell on, so that their moves meet each other, and what each has to reach."""

from dataclasses import dataclass

from compliance.models import ResultCalculation
from core.models import HistoryEntry
from settlements.models import BillLine, LedgerEntry
from tests.ledger.cast import PORTFOLIO

# The odds of each of a walk's moves, apart from its theme's favorites.
MOVES = {
    "dispatch": 2,
    "declare": 1,
    "hold_a_test": 0.3,
    "hold_a_retest": 0.3,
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
    "enter_capacity_terms": 0.7,
    "correct_capacity_terms": 0.7,
    "correct_pais": 0.7,
    "move_year": 0.5,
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
    # The chance that the year starts on the earlier rules.
    held: float = 0.25


REVISING = ("revise_and_contest", "correct_a_contested_case", "refuse_a_revision")
REFUSED_REVISION = {"settlement revise", "settlement deny", "settlement dispute", "settlement uphold"}
REPRICING = ("correct_capacity_terms", "correct_pais", "move_cases_forward", "contest_a_case")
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
        ("hold_a_test", "hold_a_retest", "enter_capacity_terms", "pass_two_months", "dispute_a_result"),
        ("correct_readings", "move_cases_forward", "contest_a_case"),
        {"capacityresult dispute", "settlement expire", "a carried test"},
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
    Theme(
        ("Mill",),
        (
            "call_both_zones",
            "call_both_zones",
            "enter_capacity_terms",
            "pass_two_months",
            "move_cases_forward",
        ),
        (*REPRICING, "import_registration", "terminate_capacity", "correct_readings"),
        {"performance_bonus", "deficiency_charge", "capacityresult reissue", "netting", "the stop-loss"},
        held=0,
    ),
    Theme(
        ("Mill",),
        ("call_both_zones", "pass_two_months", "move_cases_forward", "move_year", "enter_capacity_terms"),
        (*REPRICING, "move_year", "enter_capacity_terms", "correct_readings"),
        {"move_year", "capacityresult reissue", "non_performance_charge"},
        held=1,
    ),
    Theme(
        ("Mill",),
        (
            "hold_a_test",
            "hold_a_retest",
            "hold_a_retest",
            "enter_capacity_terms",
            "pass_two_months",
            "dispute_a_result",
        ),
        (
            "correct_capacity_terms",
            "terminate_capacity",
            "undo",
            "correct_event",
            "move_year",
            "press_buttons",
        ),
        {"a carried test", "test_failure_charge"},
        held=0.4,
    ),
)


def reached(market):
    """Name the steps taken, each kind of case's acts, the ledger's items, and what else has come about."""
    acts = HistoryEntry.objects.order_by().values_list("subject_kind", "act").distinct()
    items = LedgerEntry.objects.order_by().values_list("item", flat=True).distinct()
    bills = ["bill"] if BillLine.objects.exists() else []
    return {*market.steps_taken, *map(" ".join, acts), *items, *bills, *_capacity_states()}


def _capacity_states():
    for calculation in ResultCalculation.objects.all():
        if calculation.is_by_interval and not calculation.problems:
            account, found = calculation.account, calculation.assessment
            states = {
                "netting": any(run.net != run.balance for run in found.runs),
                "the stop-loss": not account.is_test and found.due < found.gross,
                "a carried test": account.carried,
            }
            yield from (name for name in states if states[name])
