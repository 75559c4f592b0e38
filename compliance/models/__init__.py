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
from compliance.models.reviews import Referral, Review, ReviewDocument, ReviewedCase, ReviewWatch

__all__ = [
    "CapacityPayment",
    "CapacityResult",
    "ChargeRates",
    "Commitment",
    "ComparisonChoice",
    "LocationPerformance",
    "Referral",
    "ResultCalculation",
    "Review",
    "ReviewDocument",
    "ReviewWatch",
    "ReviewedCase",
    "StaleResult",
    "WeatherStation",
]
