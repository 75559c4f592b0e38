"""List the dated values that have a timeline page and can be withdrawn."""

from compliance.capacity.terms.views import AccreditationKind, ZonePricesKind
from compliance.peaks.winter.views import PeakDaysKind
from compliance.previews.year_rules import YearRulesKind
from core.reference.terms import ParameterKind
from core.terms import kinds
from markets.events.inputs import views as inputs
from markets.prices.rates.views import DeviationRateKind
from registrations.baselines.supplied_data.views import SampleKind
from registrations.enrollment.products.views import WinterFactorKind

TERM_KINDS = [
    PeakDaysKind(),
    DeviationRateKind(),
    inputs.ExpectedReductionKind(),
    inputs.EmergencyOfferKind(),
    inputs.TelemetryKind(),
    inputs.CapabilityKind(),
    SampleKind(),
    WinterFactorKind(),
    AccreditationKind(),
    ZonePricesKind(),
    ParameterKind(),
    YearRulesKind(),
]


def connect() -> None:
    kinds.KINDS.update({kind.slug: kind for kind in TERM_KINDS})
