"""Define the numbers of a settlement's review."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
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
