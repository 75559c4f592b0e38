"""Define the numbers of registration, pilots and prohibition cases."""

from decimal import Decimal

from tariff.parameters import OUR_CHOICE, Definition

PILOT = "Emergency Load Response Program, Non-hourly metered Customer Pilot"
QUALIFICATIONS = "Emergency Load Response Program, Participant Qualifications"
METERING = "Emergency Load Response Program, Metering Requirements"
REGISTRATION = "Emergency Load Response Program, Registration"

# fmt: off
DEFINITIONS = [
    # Pilots
    Definition("pilot_cap_mw", 500, "MW", PILOT,
               "The most that all pilots may total on any day", 0, 100_000),
    # Prohibition cases
    Definition("showing_review_days", 5, "business days", OUR_CHOICE,
               "PJM's time to decide on a CSP's showing in a prohibition case", 1, 60),
    # Registration
    Definition("least_reduction_kw", 100, "kW", QUALIFICATIONS,
               "The smallest reduction that may be registered", 1, 100_000),
    Definition("most_meter_error_percent", Decimal(2), "percent", METERING,
               "The largest error of a meter that does not meet its EDC's standard", 0, 100),
    Definition("small_edc_mwh", 4_000_000, "MWh", REGISTRATION,
               "An EDC that distributed this much or less is small: its silence rejects", 0, 10**9),
    Definition("qualification_days", 2, "business days", OUR_CHOICE,
               "PJM's time to check a registration", 1, 60),
    Definition("registration_review_days", 10, "business days", REGISTRATION,
               "The EDC's time to review a registration", 1, 60),
    Definition("submission_days", 10, "business days", REGISTRATION,
               "The submission date is one day before this many business days before 1 June", 1, 60),
    Definition("short_lead_minutes", 30, "minutes", OUR_CHOICE,
               "The shortest lead time that a capacity registration may choose", 1, 1440),
    Definition("middle_lead_minutes", 60, "minutes", OUR_CHOICE,
               "The middle lead time that a capacity registration may choose", 1, 1440),
    Definition("long_lead_minutes", 120, "minutes", OUR_CHOICE,
               "The longest lead time that a capacity registration may choose", 1, 1440),
]
# fmt: on
