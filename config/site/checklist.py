"""List the steps from an empty installation to its first settlement, until they are all done."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from core.accounts.services import administers
from core.actors import Actor
from core.models import Organisation, Role, User
from markets.models import Dispatch, PriceDay, Threshold
from metering.models import ReadingDay
from registrations.models import Customer, Location, Registration
from settlements.models import ReportedHour, Settlement

CSP, EDC, PJM = Role.CSP, Role.EDC, Role.PJM


@dataclass(frozen=True)
class Step:
    """A step of the checklist is done once `proof` has a row."""

    role: Role
    text: str
    url_name: str
    proof: QuerySet[Any]
    arguments: tuple[str, ...] = ()

    @property
    def url(self) -> str:
        return reverse(self.url_name, args=self.arguments)


def checklist(by: Actor, page: None) -> dict[str, Any] | None:
    if by.user and by.user.access.compares_with_pjm:
        return _comparison_checklist()
    settlements = Settlement.visible_to(by.user)
    if by.role not in (CSP, PJM) or settlements.exclude(approved=None).exists():
        return None
    registrations, locations = Registration.visible_to(by.user), Location.visible_to(by.user)
    organisations, users = Organisation.objects, User.objects
    add_organisation, add_user = "admin:core_organisation_add", "admin:core_user_add"
    installing = [
        Step(
            PJM,
            "Add an EDC, with the MWh that it distributes",
            add_organisation,
            organisations.filter(role=EDC),
        ),
        Step(PJM, "Add a CSP", add_organisation, organisations.filter(role=CSP)),
        Step(PJM, "Add a user for the EDC", add_user, users.filter(organisation__role=EDC)),
        Step(PJM, "Add a user for the CSP", add_user, users.filter(organisation__role=CSP)),
    ]
    if not administers(by.user):
        installing = [step for step in installing if step.url_name != add_user]
    readings = ReadingDay.filled().filter(series__locations__in=locations)
    journey = [
        Step(CSP, "Add a customer", "customer-add", Customer.visible_to(by.user)),
        Step(CSP, "Add one of its locations", "location-add", locations),
        Step(CSP, "Upload its meter data, for the event day and the 46 before", "meter-upload-add", readings),
        Step(CSP, "Submit a registration", "registration-add", registrations.exclude(submitted_at=None)),
        Step(PJM, "Qualify the registration", "registration-list", registrations.exclude(review_due=None)),
        Step(EDC, "Approve the registration", "", registrations.filter(status__in=Registration.APPROVED)),
        Step(PJM, "Load LMPs from a Data Miner file", "market-upload-add", PriceDay.filled()),
        Step(PJM, "Enter the month's Net Benefits threshold", "threshold-add", Threshold.objects.all()),
        Step(PJM, "Record a dispatch", "dispatch-add", Dispatch.visible_to(by.user)),
        Step(CSP, "Submit the settlement", "settlement-list", settlements.exclude(submitted_at=None)),
        Step(EDC, "Confirm the settlement", "", settlements.none()),
    ]
    steps = [*installing, *journey] if by.role == PJM else journey
    return {"steps": [(step, step.proof.exists()) for step in steps]}


def _comparison_checklist() -> dict[str, Any] | None:
    figures, calculated = ReportedHour.objects.all(), Settlement.objects.exclude(current=None)
    if figures.exists() and calculated.exists():
        return None
    registrations = Registration.objects
    submitted = registrations.exclude(submitted_at=None)
    approved = registrations.filter(status__in=Registration.APPROVED)
    readings, thresholds = ReadingDay.filled(), Threshold.objects.all()
    steps = [
        Step(CSP, "Add an EDC, and any LSE", "utility-add", Organisation.objects.filter(role=EDC)),
        Step(CSP, "Add a customer", "customer-add", Customer.objects.all()),
        Step(CSP, "Add one of its locations", "location-add", Location.objects.all()),
        Step(CSP, "Submit its registration, with the first day that it had", "registration-add", submitted),
        Step(CSP, "Record that PJM qualified it, and the EDC approved it", "registration-list", approved),
        Step(CSP, "Upload its meter data, for the event day and the 46 before", "meter-upload-add", readings),
        Step(CSP, "Load LMPs from a Data Miner file", "market-upload-add", PriceDay.filled()),
        Step(CSP, "Enter the month's threshold and reserve rate", "threshold-add", thresholds),
        Step(CSP, "Record a dispatch, however old", "dispatch-add", Dispatch.objects.all()),
        Step(CSP, "Upload PJM's figures, and see the differences", "import-new", figures, ("pjm-figures",)),
    ]
    heading = "Your way to the first comparison with PJM"
    return {"heading": heading, "steps": [(step, step.proof.exists()) for step in steps]}
