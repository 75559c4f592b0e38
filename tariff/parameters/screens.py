"""The thresholds of the screens. The tariff names the conduct (3.3A.7(b)) and gives no number."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

# fmt: off
DEFINITIONS = [
    Definition("screen_history_days", 60, "days", OUR_CHOICE,
               "How far back the screens look for a site's ordinary days", 21, 120),
    Definition("screen_least_days", 6, "days", OUR_CHOICE,
               "Ordinary days that a screen needs before it compares with them", 3, 60),
    Definition("screen_least_claim", Decimal("0.05"), "share", OUR_CHOICE,
               "A location whose reduction is under this share of its CBL is not screened", 0, 1),
    Definition("screen_aggregation_share", Decimal("0.02"), "share", OUR_CHOICE,
               "Share of an aggregation's CBL that a screen must put in doubt to be reported", 0, 1),
    Definition("screen_reopening_share", Decimal("0.5"), "share", OUR_CHOICE,
               "Growth of the doubted reduction that reopens a dismissed finding", 0, 10),
    Definition("screen_near_hours", 2, "hours", OUR_CHOICE,
               "Hours on either side of a dispatch in which the screens look for load that stays low", 2, 8),
    Definition("screen_window_share", Decimal("0.08"), "share", OUR_CHOICE,
               "Rise in the adjustment window, as a share of the CBL, that is flagged", Decimal("0.01"), 1),
    Definition("screen_window_spreads", Decimal("2.1"), "spreads", OUR_CHOICE,
               "That rise must also be this many times the site's ordinary spread", 0, 20),
    Definition("screen_run_days", 5, "days", OUR_CHOICE,
               "Event days since the oldest basis day that make a long run", 2, 45),
    Definition("screen_run_share", Decimal("0.16"), "share", OUR_CHOICE,
               "Shortfall in a run's undispatched hours, as a share of the CBL, that is flagged",
               Decimal("0.01"), 1),
    Definition("screen_ordinary_share", Decimal("0.16"), "share", OUR_CHOICE,
               "Share of the CBL from which an ordinary day counts as showing a reduction",
               Decimal("0.01"), 1),
    Definition("screen_ordinary_days_share", Decimal("0.12"), "share", OUR_CHOICE,
               "Share of ordinary days showing a reduction that is flagged", Decimal("0.01"), 1),
    Definition("screen_other_site_share", Decimal("0.11"), "share", OUR_CHOICE,
               "Rise at the customer's other site, as a share of the CBL, that is flagged",
               Decimal("0.01"), 1),
    Definition("screen_other_site_spreads", Decimal("1.5"), "spreads", OUR_CHOICE,
               "That rise must also be this many times the other site's ordinary spread", 0, 20),
    Definition("screen_generator_share", Decimal("0.10"), "share", OUR_CHOICE,
               "Undispatched output beyond the agreed amount, as a share of the CBL, that counts as running",
               Decimal("0.01"), 1),
    Definition("screen_generator_days_share", Decimal("0.25"), "share", OUR_CHOICE,
               "Share of ordinary days with the generator running that is flagged", Decimal("0.01"), 1),
    Definition("screen_gap_days", 2, "days", OUR_CHOICE,
               "Days passed over for gaps from which the gaps are examined", 1, 45),
    Definition("screen_gap_share", Decimal("0.13"), "share", OUR_CHOICE,
               "Shortfall behind the gaps, as a share of the CBL, that is flagged", Decimal("0.01"), 1),
    Definition("screen_gap_chance", Decimal("0.005"), "share", OUR_CHOICE,
               "Gaps are flagged if chance would put so many on the candidate days less often than this",
               0, 1),
]
# fmt: on
