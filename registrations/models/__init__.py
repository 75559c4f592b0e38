"""Store customers, locations, registrations and the cases about them."""

from registrations.models.account_lists import ComparedDay, DeniedValue, EdcMeter, ListedAccount
from registrations.models.baseline_cases import Approval, CblProposal, OperationsChange, ProposalDocument
from registrations.models.baselines import (
    Certification,
    GeneratorAmount,
    MeteredSample,
    SuppliedSeries,
    WindowChoice,
)
from registrations.models.changes import ChangeLine, Ending, RegistrationChange
from registrations.models.evidence import Evidence
from registrations.models.locations import (
    Customer,
    EventDay,
    Location,
    LocationTerm,
    LossFactor,
    PeakLoad,
    RecordedEventDay,
    Site,
    Supply,
)
from registrations.models.parties import EarlierDetails, Party
from registrations.models.pilots import Pilot
from registrations.models.products import Product, WinterFactor
from registrations.models.prohibitions import Prohibition, SupportingDocument
from registrations.models.registrations import BaselineChoice, Enrolment, Listing, Registration
