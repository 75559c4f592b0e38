"""What the demo's scenes act with. A scene yields each moment at which it goes on."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from random import Random
from typing import Any, TypeVar

from django.core.files.base import ContentFile

from config.demo import generated
from config.demo.cast import USERS
from core.actors import Actor
from core.deadlines import run_deadlines
from core.jobs import run_queued_jobs
from core.models import Case, Organisation, PricingNode, User, Zone
from markets.forms.dispatches import DispatchForm
from markets.services.prices import import_market_file
from registrations.forms.evidence import EvidenceForm
from registrations.forms.locations import CustomerForm, LocationForm
from registrations.forms.registrations import RegistrationForm
from registrations.models import Customer, Evidence, Location, Registration
from registrations.services.meter_data import import_meter_file
from settlements.models import Settlement
from tariff.calendars import add_business_days
from tariff.hours import EASTERN, Hour, days_from, hours_named, hours_of, operating_day

C = TypeVar("C", bound=Case)
Scene = Iterator[datetime]
SCENES: list[Callable[["Director"], Scene]] = []

FIRST_BUSINESS_DAY = -75
DAYS_OF_HISTORY = 65
# One run over all the data costs far less than one for each day of the story.
LEFT_TO_THE_END = ("certify_new_data", "find_changes", "refresh_reports", "screen_settlements")
PRICED_ZONES = ("JCPL", "PPL", "PSEG")


def scene(function: Callable[["Director"], Scene]) -> Callable[["Director"], Scene]:
    SCENES.append(function)
    return function


@dataclass
class Plant:
    """A location's generated load. `cuts` are the kWh by which it reduced in an hour."""

    location: Location
    peak_kw: float
    uploaded_to: date
    cuts: dict[Hour, float] = field(default_factory=dict)

    def kwh(self, hour: Hour) -> float:
        return generated.usual_kwh(self.location.name, self.peak_kw, hour) - self.cuts.get(hour, 0)


class Director:
    def __init__(self, end: datetime) -> None:
        self.end, self.today = end, operating_day(end)
        self._holidays = Actor(None, end).holidays
        self.now = self.at(FIRST_BUSINESS_DAY, 0)
        self.users = {name: self._hire(name) for name in USERS}
        self.plants: dict[Location, Plant] = {}
        self._priced_to = self.day(FIRST_BUSINESS_DAY)

    def _hire(self, username: str) -> User:
        member = USERS[username]
        organisation, _ = Organisation.objects.get_or_create(
            role=member.role, name=member.organisation, defaults={"distributed_mwh": member.distributed_mwh}
        )
        organisation.zones.set(Zone.objects.filter(code__in=member.zones))
        profile: dict[str, Any] = {
            "name": member.name,
            "organisation": organisation,
            "is_administrator": True,
        }
        return User.objects.create_user(username, f"{username}@example.com", **profile)

    def day(self, business_days: int) -> date:
        return add_business_days(self.today, business_days, self._holidays)

    def at(self, business_days: int, hour: int = 10) -> datetime:
        """A moment so many business days ago, which must be at least one."""
        return datetime.combine(self.day(business_days), time(hour, -business_days * 7 % 60), EASTERN)

    def move_to(self, moment: datetime) -> None:
        is_new_day = operating_day(moment) != operating_day(self.now)
        self.now = max(self.now, moment)
        if is_new_day or moment == self.end:
            run_deadlines(self.now)
            self.work()

    def work(self) -> None:
        run_queued_jobs(self.now, but_for=LEFT_TO_THE_END if self.now < self.end else ())

    def by(self, who: str) -> Actor:
        return Actor(self.users[who], self.now)

    def staff_of(self, organisation: Organisation) -> str:
        return next(name for name, user in self.users.items() if user.organisation == organisation)

    def act(self, who: str, act: str, case: C, **data: Any) -> C:
        self.work()
        case.workflow.perform(act, [case], self.by(who), data)
        case.refresh_from_db()
        return case

    def location(
        self, customer: str, name: str, kw: int, who: str = "csp", edc: str = "edc", **values: Any
    ) -> Location:
        """A location that can reduce `kw`, a third of its peak."""
        by, dice = self.by(who), Random(name)
        known = Customer.visible_to(by.user).filter(name=customer).first()
        defaults = {
            "customer": known or CustomerForm.submit(by, {"name": customer}),
            "name": name,
            "edc": self.users[edc].organisation,
            "account_number": f"00{dice.randrange(10**8):08}",
            "zone": USERS[edc].zones[0],
            "lse": self.users["lse"].organisation if edc == "edc" else None,
            "loss_factor": f"{dice.uniform(1.035, 1.065):.4f}",
            "reduction_kw": kw,
        }
        location: Location = LocationForm.submit(by, defaults | values)
        self.plants[location] = Plant(location, kw * 3, by.today - timedelta(days=DAYS_OF_HISTORY))
        return location

    def upload(self, location: Location, without: Container[date] = ()) -> None:
        """Its meter data since the last upload, through yesterday."""
        plant, today = self.plants[location], operating_day(self.now)
        days = [day for day in days_from(plant.uploaded_to, today) if day not in without]
        if days:
            kwh = {hour: plant.kwh(hour) for day in days for hour in hours_of(day)}
            file = generated.meter_file(f"{location.account_number}-to-{days[-1]}.csv", kwh)
            import_meter_file(self.by(self.staff_of(location.csp)), file, location)
            plant.uploaded_to = today
            self.work()

    def load_prices(self) -> None:
        today = operating_day(self.now)
        if hours := [hour for day in days_from(self._priced_to, today) for hour in hours_of(day)]:
            nodes = list(PricingNode.objects.filter(name__in=PRICED_ZONES))
            for market in ("rt", "da"):
                import_market_file(self.by("pjm"), generated.price_file(market, nodes, hours))
            self._priced_to = today
            self.work()

    def evidence(self, who: str, position: str) -> Evidence:
        if found := Evidence.visible_to(self.users[who]).filter(position=position).first():
            return found
        text = f"Generated for the demo. The regulator {position} participation in demand response."
        values = {
            "rerra": "Millbrook Borough Council" if who == "edc-small" else "Eastfield Township Council",
            "position": position,
            "kind": "order",
            "reference": f"Resolution {self.today.year - 2}-{len(position) + 7}",
            "effective_on": date(self.today.year - 2, 3, 1),
            "file": ContentFile(text.encode(), "resolution.txt"),
        }
        return EvidenceForm.submit(self.by(who), values)

    def register(self, *locations: Location, until: str = "confirmed", **values: Any) -> Registration:
        """Taken at once as far as draft, submitted, edc_review or confirmed."""
        csp, edc = self.staff_of(locations[0].csp), self.staff_of(locations[0].edc)
        case: Registration = RegistrationForm.submit(
            self.by(csp), {"locations": locations, "receives_notices": True} | values
        )
        for who, act in [(csp, "submit"), ("pjm", "qualify"), (edc, "approve")]:
            if case.status != until:
                self.act(
                    who,
                    act,
                    case,
                    **({"evidence": self.evidence(who, "permits")} if who == "edc-small" else {}),
                )
        return case

    def curtail(self, registration: Registration, shares: dict[Hour, float]) -> None:
        """Its locations reduce by these shares of what they can."""
        for location in registration.locations.all():
            kw = location.reduction_watts / 1000
            self.plants[location].cuts |= {hour: kw * share for hour, share in shares.items()}

    def dispatch(
        self,
        registration: Registration,
        shares: tuple[float, ...] = (0.97, 1.0, 0.98, 0.94),
        first_hour: int = 15,
        offer_price: int = 85,
        upload: bool = True,
    ) -> Settlement:
        """A real-time dispatch on the last business day, with its meter data and prices."""
        day = add_business_days(operating_day(self.now), -1, self._holidays)
        hours = f"{first_hour}-{first_hour + len(shares) - 1}"
        self.curtail(registration, dict(zip(hours_named(hours, day), shares, strict=True)))
        self.load_prices()
        for location in registration.locations.all() if upload else ():
            self.upload(location)
        values = {"registration": registration, "day": day, "hours": hours, "offer_price": offer_price}
        DispatchForm.submit(
            self.by("pjm"), values | {"mw": registration.reduction_watts / 1e6, "shutdown_cost": 120}
        )
        self.work()
        return Settlement.objects.get(registration=registration, day=day)
