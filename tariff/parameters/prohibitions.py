"""Define the numbers of prohibition cases."""

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("showing_review_days", 5, "business days", OUR_CHOICE,
               "PJM's time to decide on a CSP's showing in a prohibition case", 1, 60),
]
# fmt: on
