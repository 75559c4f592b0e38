"""List the kinds of file that users can import, in the order in which they are offered."""

from compliance.peaks.add_backs.imports import BonusImport
from compliance.peaks.shaving.imports import CallImport, EnrolmentImport
from compliance.peaks.winter.imports import PeakDayImport, WinterFactorImport
from compliance.performance.imports import ChoiceImport, CommitmentImport, RatesImport
from core.imports import importer
from markets.events.imports import EventImport
from markets.events.inputs.imports import (
    CapabilityImport,
    EmergencyOfferImport,
    ExpectedReductionImport,
    TelemetryImport,
)
from markets.imports import DispatchImport, OfferImport, ReserveRateImport
from registrations.imports.account_lists import AccountListImport
from registrations.imports.customers import CustomerImport
from registrations.imports.decisions import DecisionImport
from registrations.imports.history import EventDayImport, HistoryImport
from registrations.imports.locations import LocationImport
from registrations.imports.registrations import RegistrationImport
from settlements.emergency.purchases import NetPurchaseImport
from settlements.pjm_figures import PjmFiguresImport

RECORD_IMPORTERS = [
    CustomerImport,
    LocationImport,
    RegistrationImport,
    AccountListImport,
    DecisionImport,
    HistoryImport,
    EventDayImport,
    BonusImport,
    EnrolmentImport,
    CallImport,
    PeakDayImport,
    WinterFactorImport,
    CommitmentImport,
    RatesImport,
    ChoiceImport,
    PjmFiguresImport,
    NetPurchaseImport,
    OfferImport,
    DispatchImport,
    ReserveRateImport,
    EventImport,
    ExpectedReductionImport,
    EmergencyOfferImport,
    TelemetryImport,
    CapabilityImport,
]


def connect() -> None:
    importer.IMPORTERS.update({kind.name: kind for kind in RECORD_IMPORTERS})
