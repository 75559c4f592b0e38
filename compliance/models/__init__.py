from compliance.models.peaks import (
    AddBack,
    BonusPerformance,
    ShavingCall,
    ShavingEnrolment,
    StaleAddBacks,
    WinterPeakDays,
    WorkedWpl,
)
from compliance.models.performance import (
    CapacityPayment,
    CapacityResult,
    ChargeRates,
    Commitment,
    ComparisonChoice,
    LocationPerformance,
    ResultCalculation,
    StaleResult,
    WeatherStation,
)
from compliance.models.reports import Disclosure, ExactActivity, PublicActivity
from compliance.models.reviews import Referral, Review, ReviewDocument, ReviewedCase, ReviewWatch
from compliance.models.screens import Finding, Screening, ScreeningWatch

__all__ = [
    "AddBack",
    "BonusPerformance",
    "CapacityPayment",
    "CapacityResult",
    "ChargeRates",
    "Commitment",
    "ComparisonChoice",
    "Disclosure",
    "ExactActivity",
    "Finding",
    "LocationPerformance",
    "PublicActivity",
    "Referral",
    "ResultCalculation",
    "Review",
    "ReviewDocument",
    "ReviewWatch",
    "ReviewedCase",
    "Screening",
    "ScreeningWatch",
    "ShavingCall",
    "ShavingEnrolment",
    "StaleAddBacks",
    "StaleResult",
    "WeatherStation",
    "WinterPeakDays",
    "WorkedWpl",
]
