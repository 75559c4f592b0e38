"""Define the numbers of emergency events and of capacity compliance."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, REPORTED, Definition

MANUAL_19 = "Manual 19"

# fmt: off
DEFINITIONS = [
    # Comparison loads and the Winter Peak Load
    Definition("comparable_day_look_back_days", 10, "days", MANUAL_19,
               "How far back a comparable day may lie without PJM's approval", 1, 60),
    Definition("same_day_notice_hours", 2, "hours", MANUAL_19,
               "Hours averaged before the notice, and again after the event", 1, 6),
    Definition("same_day_notice_skipped_hours", 1, "hours", MANUAL_19,
               "Hours skipped after an event, and on either side of a test", 0, 6),
    Definition("regression_look_back_days", 60, "days", OUR_CHOICE,
               "How far back the regression of load on temperature looks", 14, 366),
    Definition("regression_least_days", 5, "days", OUR_CHOICE,
               "Days that the regression of load on temperature needs for each hour", 3, 60),
    Definition("wpl_peak_days", 5, "days", MANUAL_19,
               "PJM's winter peak days that a Winter Peak Load is taken from", 1, 10),
    Definition("wpl_years_earlier", 2, "years", MANUAL_19,
               "How many Delivery Years earlier those winter peak days lie", 1, 5),
    Definition("wpl_first_hour", 7, "hour ending", MANUAL_19,
               "The first hour in which a winter peak day's highest load is sought", 4, 12),
    Definition("wpl_last_hour", 21, "hour ending", MANUAL_19,
               "The last hour in which a winter peak day's highest load is sought", 13, 24),
    Definition("wpl_low_usage_share", Decimal("0.35"), "share", MANUAL_19,
               "A winter peak day under this share of all those days' mean load is left out", 0, 1),
    Definition("wpl_most_days_left_out", 2, "days", MANUAL_19,
               "Winter peak days that may be left out for their low load", 0, 9),
    # Emergency events and tests
    Definition("event_least_minutes", 120, "minutes", "Emergency Load Response Program, Market Settlements",
               "The shortest request to reduce load", 1, 720),
    Definition("event_most_hours", 48, "hours", OUR_CHOICE,
               "The longest event, which catches a mistyped day", 12, 336),
    Definition("event_most_days_ahead", 14, "days", OUR_CHOICE,
               "How long before its start an event or a test can be declared", 1, 90),
    # Which hours count in a capacity result, and its clocks
    Definition("performance_least_minutes", 60, "minutes", OUR_CHOICE,
               "How much of an hour a dispatch must cover to count, where whole hours are assessed", 1, 60),
    Definition("performance_least_intervals", 6, "intervals", OUR_CHOICE,
               "How many five-minute intervals of an hour a dispatch must cover for them to count", 1, 12),
    Definition("performance_data_days", 60, "days", OUR_CHOICE,
               "How long a capacity result stays provisional, while meter data comes in", 1, 365),
    Definition("performance_dispute_days", 10, "business days", OUR_CHOICE,
               "The CSP's time to dispute a capacity result before it is billed", 1, 60),
    # Capacity money from the Delivery Year 2025/26
    Definition("deficiency_adder_share", Decimal("0.2"), "share", OUR_CHOICE,
               "The share of a CSP's capacity price that the deficiency rate adds to it", 0, 5),
    Definition("deficiency_least_adder", Decimal(20), "$/MW-day", OUR_CHOICE,
               "The least that the deficiency rate adds to a CSP's capacity price", 0, 1000),
    Definition("pai_rate_hours", 30, "hours", OUR_CHOICE,
               "What a zone's Net CONE is divided by to give the rate per MWh short in a PAI", 1, 8760),
    Definition("other_events_share", Decimal(0), "share", OUR_CHOICE,
               "The share of the PAI rate that a shortfall costs outside a PAI", 0, 1),
    Definition("stop_loss_multiple", Decimal("1.5"), "times", REPORTED,
               "The most that a year's events cost, as a multiple of a year at the auction price", 0, 10),
]
# fmt: on
