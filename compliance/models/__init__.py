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

__all__ = [
    "CapacityPayment",
    "CapacityResult",
    "ChargeRates",
    "Commitment",
    "ComparisonChoice",
    "LocationPerformance",
    "ResultCalculation",
    "StaleResult",
    "WeatherStation",
]
