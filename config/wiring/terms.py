"""List the dated values that have a timeline page and can be withdrawn."""

from compliance.peaks.winter.term_kinds import PeakDaysKind
from core.reference.terms import ParameterKind
from core.terms import kinds
from markets.events.inputs.term_kinds import (
    CapabilityKind,
    EmergencyOfferKind,
    ExpectedReductionKind,
    TelemetryKind,
)
from markets.prices.rates.term_kinds import DeviationRateKind
from registrations.baselines.supplied_data.term_kinds import SampleKind
from registrations.enrollment.products.term_kinds import WinterFactorKind

TERM_KINDS = [
    PeakDaysKind(),
    DeviationRateKind(),
    ExpectedReductionKind(),
    EmergencyOfferKind(),
    TelemetryKind(),
    CapabilityKind(),
    SampleKind(),
    WinterFactorKind(),
    ParameterKind(),
]


def connect() -> None:
    kinds.KINDS.update({kind.slug: kind for kind in TERM_KINDS})
