"""List the kinds of file that users can import, in the order in which they are offered."""

from typing import Any

from compliance.capacity.commitments.imports import CommitmentImport, RatesImport
from compliance.capacity.comparison.imports import ChoiceImport
from compliance.capacity.comparison.uploads import TemperatureFiles
from compliance.capacity.terms.imports import AccreditationImport, ZonePricesImport
from compliance.peaks import imports as peaks
from core.files.imports.kinds import RecordKind
from core.files.uploads.kinds import KINDS, UploadKind
from markets.events.declaration.imports import EventImport
from markets.events.inputs import imports as inputs
from markets.offers.imports import DispatchImport, OfferImport
from markets.prices.member_loads.services import MemberLoadFiles
from markets.prices.rates.imports import ReserveRateImport
from markets.prices.services import MarketFiles
from registrations.baselines.certification.uploads import ProspectFiles
from registrations.baselines.supplied_data.uploads import GeneratorFiles, ManualBaselineFiles
from registrations.edc_checks.account_lists.imports import AccountListImport
from registrations.edc_checks.meter_data.services import ComparisonFiles
from registrations.enrollment.imports import RegistrationImport
from registrations.enrollment.prior_history.imports import ApprovedRegistrationImport, EventDayImport
from registrations.enrollment.review.imports import DecisionImport
from registrations.locations.imports import CustomerImport, LocationImport
from registrations.locations.readings.corrections import ReadingCorrections
from registrations.locations.readings.uploads import MeterFiles
from settlements.emergency.purchases.imports import NetPurchaseImport, PurchaseFiles
from settlements.reconciliation.imports import PjmFiguresImport

# These files hold hourly values.
SERIES_KINDS: list[UploadKind[Any, Any]] = [
    MeterFiles(),
    GeneratorFiles(),
    ManualBaselineFiles(),
    ProspectFiles(),
    TemperatureFiles(),
    ReadingCorrections(),
    ComparisonFiles(),
    MarketFiles(),
    MemberLoadFiles(),
    PurchaseFiles(),
]

# These spreadsheets hold one record in each row.
RECORD_IMPORTERS = [
    CustomerImport,
    LocationImport,
    RegistrationImport,
    AccountListImport,
    DecisionImport,
    ApprovedRegistrationImport,
    EventDayImport,
    peaks.BonusImport,
    peaks.EnrolmentImport,
    peaks.CallImport,
    peaks.PeakDayImport,
    peaks.WinterFactorImport,
    CommitmentImport,
    AccreditationImport,
    ZonePricesImport,
    RatesImport,
    ChoiceImport,
    PjmFiguresImport,
    NetPurchaseImport,
    OfferImport,
    DispatchImport,
    ReserveRateImport,
    EventImport,
    inputs.ExpectedReductionImport,
    inputs.EmergencyOfferImport,
    inputs.TelemetryImport,
    inputs.CapabilityImport,
]


def connect() -> None:
    kinds = [*SERIES_KINDS, *map(RecordKind, RECORD_IMPORTERS)]
    KINDS.update({kind.name: kind for kind in kinds})
