"""Define the numbers of an emergency settlement's review."""

from tariff.parameters import Definition

VERIFICATION = "Emergency Load Response Program, Verification"

# fmt: off
DEFINITIONS = [
    Definition("emergency_submission_days", 60, "days", VERIFICATION,
               "The CSP's time to submit the meter data of an emergency or a test", 1, 730),
    Definition("emergency_comment_days", 10, "business days", VERIFICATION,
               "The EDC's time to comment on an emergency settlement", 1, 60),
]
# fmt: on
