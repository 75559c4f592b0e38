"""Define the numbers of PJM's reviews of participants and registrations."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("review_rate_limit", Decimal("0.1"), "share", "3.3A.8(a)",
               "PJM reviews a CSP once more than this share of its cases is disputed or denied", 0, 1),
    Definition("review_rate_warning", Decimal("0.08"), "share", OUR_CHOICE,
               "The share from which a CSP is warned", 0, 1),
    Definition("review_rate_months", 12, "months", OUR_CHOICE,
               "How far back those cases are counted", 1, 120),
    Definition("review_flag_days", 30, "days", OUR_CHOICE,
               "How far back a registration's settlements and deviations are counted", 1, 365),
    Definition("review_flag_settled_share", Decimal("0.5"), "share", OUR_CHOICE,
               "A registration is flagged if it settled on more than this share of those days", 0, 1),
    Definition("review_flag_deviated_share", Decimal("0.5"), "share", OUR_CHOICE,
               "A registration is flagged if it deviated in more than this share of its hours", 0, 1),
    Definition("review_flag_least_hours", 10, "hours", OUR_CHOICE,
               "The fewest dispatched hours from which deviations flag a registration", 1, 1000),
    Definition("review_evidence_days", 30, "days", "3.3A.8(a)(iv)",
               "The CSP's time to give evidence for a registration under review", 1, 365),
    Definition("review_decision_days", 30, "days", "3.3A.8(b)",
               "PJM's time to conduct a review", 1, 365),
]
# fmt: on
