"""Store capacity results, peak loads, reviews, findings and report figures."""

from compliance.models.capacity_terms import Accreditation, YearRules, ZonePrices
from compliance.models.commitments import CapacityPayment, ChargeRates, Commitment, LocationEarning
from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from compliance.models.deficiencies import Deficiency
from compliance.models.peaks import (
    AddBack,
    BonusPerformance,
    ShavingCall,
    ShavingEnrolment,
    WinterPeakDays,
    WorkedWpl,
)
from compliance.models.previews import Preview, PreviewCase
from compliance.models.reports import Edition, ExactActivity, PublicActivity
from compliance.models.requested_tests import CapacityTestRequest
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from compliance.models.reviews import Referral, Review, ReviewDocument, ReviewedCase, ReviewWatch
from compliance.models.screens import Finding, Screening, ScreeningWatch
