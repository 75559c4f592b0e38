"""Define the numbers of the alternative CBL negotiation, and of a sample's gaps."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("cbl_agreement_days", 30, "days", "3.3A.2.01(b)",
               "Time to agree on an alternative CBL, counting the day of delivery", 1, 365),
    Definition("cbl_determination_days", 20, "days", "3.3A.2.01(c)",
               "Time after that for PJM to determine a CBL", 1, 365),
    Definition("sample_gap_share", Decimal("0.10"), "share", OUR_CHOICE,
               "Share of a sample's members that may lack readings before it needs PJM's approval", 0, 1),
]
# fmt: on
