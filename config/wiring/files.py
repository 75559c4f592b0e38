"""List the kinds of file that users can import, in the order in which they are offered."""

from typing import Any

from compliance.peaks.add_backs.imports import BonusImport
from compliance.peaks.shaving.imports import CallImport, EnrolmentImport
from compliance.peaks.winter.imports import PeakDayImport, WinterFactorImport
from compliance.performance.imports import ChoiceImport, CommitmentImport, RatesImport
from compliance.performance.weather import TemperatureFiles
from core.imports.kinds import RecordKind
from core.uploads.kinds import KINDS, UploadKind
from markets.events.imports import EventImport
from markets.events.inputs.imports import (
    CapabilityImport,
    EmergencyOfferImport,
    ExpectedReductionImport,
    TelemetryImport,
)
from markets.imports import DispatchImport, OfferImport, ReserveRateImport
from markets.services.member_loads import MemberLoadFiles
from markets.services.prices import MarketFiles
from registrations.imports.account_lists import AccountListImport
from registrations.imports.customers import CustomerImport
from registrations.imports.decisions import DecisionImport
from registrations.imports.history import EventDayImport, HistoryImport
from registrations.imports.locations import LocationImport
from registrations.imports.registrations import RegistrationImport
from registrations.services.baseline_data import GeneratorFiles, ManualBaselineFiles, ProspectFiles
from registrations.services.comparison import ComparisonFiles
from registrations.services.meter_data import MeterFiles
from registrations.services.reading_corrections import Corrections
from settlements.emergency.purchase_files import PurchaseFiles
from settlements.emergency.purchases import NetPurchaseImport
from settlements.pjm_figures import PjmFiguresImport

SERIES_KINDS: list[UploadKind[Any, Any]] = [
    MeterFiles(),
    GeneratorFiles(),
    ManualBaselineFiles(),
    ProspectFiles(),
    TemperatureFiles(),
    Corrections(),
    ComparisonFiles(),
    MarketFiles(),
    MemberLoadFiles(),
    PurchaseFiles(),
]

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
    kinds = [*SERIES_KINDS, *map(RecordKind, RECORD_IMPORTERS)]
    KINDS.update({kind.name: kind for kind in kinds})
