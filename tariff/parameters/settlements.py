"""Define the numbers of energy settlements, their review and the monthly bill."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

VERIFICATION = "Emergency Load Response Program, Verification"

# fmt: off
DEFINITIONS = [
    # The monthly bill
    Definition("month_closing_days", 5, "business days", OUR_CHOICE,
               "PJM's time to close a month into bills once it has ended", 1, 60),
    # An emergency settlement's review
    Definition("emergency_submission_days", 60, "days", VERIFICATION,
               "The CSP's time to submit the meter data of an emergency or a test", 1, 730),
    Definition("emergency_comment_days", 10, "business days", VERIFICATION,
               "The EDC's time to comment on an emergency settlement", 1, 60),
    # Energy
    Definition("dispatch_band", Decimal("0.2"), "share of the desired MWh", OUR_CHOICE,
               "How far a reduction may be from the desired MWh, either way, and still follow dispatch.",
               Decimal(0), Decimal("0.9")),
    # A settlement's review
    Definition("settlement_submission_days", 60, "days", OUR_CHOICE,
               "The CSP's time to submit an economic settlement", 1, 730),
    Definition("settlement_review_days", 10, "business days", "3.3A.3(b)",
               "The EDC's time to review a settlement", 1, 60),
    Definition("settlement_response_days", 10, "business days", OUR_CHOICE,
               "The least time that a CSP has to correct or dispute a denied settlement", 1, 60),
    Definition("disallowances_flagged", 3, "settlements", OUR_CHOICE,
               "How many disallowed settlements prompt PJM to consider suspending a CSP", 1, 1000),
    Definition("disallowance_window_days", 365, "days", OUR_CHOICE,
               "How far back those disallowances are counted", 1, 3650),
]
# fmt: on
