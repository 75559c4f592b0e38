"""Store customers, locations, registrations and the cases about them."""

from registrations.models.account_lists import DeniedValue, ListedAccount
from registrations.models.baseline_cases import Approval, CblProposal, OperationsChange, ProposalDocument
from registrations.models.baselines import GeneratorAmount, MeteredSample, SuppliedSeries, WindowChoice
from registrations.models.certifications import Certification
from registrations.models.changes import ChangeLine, RegistrationChange
from registrations.models.comparison import ComparedDay, EdcMeter
from registrations.models.endings import Ending
from registrations.models.evidence import Evidence
from registrations.models.location_terms import LocationTerm, Supply
from registrations.models.locations import Customer, EventDay, Location, LossFactor, PeakLoad, Site
from registrations.models.parties import EarlierDetails, Party
from registrations.models.pilots import Pilot
from registrations.models.prior_history import RecordedEventDay
from registrations.models.products import Product, WinterFactor
from registrations.models.prohibitions import Prohibition, SupportingDocument
from registrations.models.registrations import BaselineChoice, Enrolment, Listing, Registration
