"""Turn reductions into dollars, for many settlements at once and in exact integer arithmetic."""

from tariff.energy.amounts import EconomicAmounts, reductions, visible_totals
from tariff.energy.economic import (
    EconomicInputs,
    EconomicResults,
    needs_deviation_rate,
    settle_economic,
    settle_overlapped,
)
from tariff.energy.emergency import EmergencyInputs, EmergencyResults, settle_emergency
from tariff.energy.emergency_day import EmergencyOffer, EmergencyTerms, Unpaid, settle_emergency_days
from tariff.energy.explanation import LINE_NAMES, Explanation, explain, explain_reduction
from tariff.energy.portfolio import (
    PortfolioResults,
    as_scheduled,
    known_lmps,
    measured_reduction,
    registration_lines,
    settle_portfolio,
)
from tariff.energy.proration import Overlap
from tariff.energy.traces import traced_hours
from tariff.energy.withholding import withhold_other_locations, withhold_other_members
