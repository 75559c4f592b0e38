"""Give the demo's scenes their clock, their users and their common steps.

A scene is a generator that yields each moment at which it goes on. The scenes of one moment each take a turn.
Their acts, readings and prices are then sent together, because a batch costs about as much as one. A scene
that needs the outcome at once yields `demo.now`, for another turn.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from random import Random
from typing import Any, TypeVar

from django.core.files.base import ContentFile

from config.demo import generated
from config.demo.cast import OTHER_CSPS, OTHER_LSE, USERS
from core.actors import Actor
from core.files.uploads.services import receive_file
from core.jobs.services import run_queued_jobs
from core.models import Case, Organisation, PricingNode, Role, User, Zone
from core.workflow.deadlines import run_deadlines
from markets.offers.dispatches.forms import DispatchForm
from markets.prices.services import import_market_file
from registrations.enrollment.evidence.forms import EvidenceForm
from registrations.enrollment.forms import RegistrationForm
from registrations.locations.forms import CustomerForm, LocationForm
from registrations.locations.readings.services import import_meter_file
from registrations.models import Customer, Evidence, Location, Registration
from settlements.calculation.jobs import recalculate
from settlements.models import Settlement
from tariff.calendars import add_business_days
from tariff.energy import traced_hours
from tariff.hours import EASTERN, Hour, day_start, days_from, hours_named, hours_of, operating_day

C = TypeVar("C", bound=Case)
Scene = Iterator[datetime]
Share = Callable[[Hour], float]

FIRST_BUSINESS_DAY = -75
FIRST_DAY_AHEAD = -15
DAYS_OF_HISTORY = 65
# These jobs run once, at the end, which costs far less than a run for each day of the story.
LEFT_TO_THE_END = frozenset(
    {
        "assess_capacity",
        "certify_new_data",
        "find_changes",
        "refresh_reports",
        "screen_settlements",
        "update_add_backs",
    }
)
PRICED_ZONES = ("JCPL", "PPL", "PSEG")


def eastern(day: date, hour: int, minute: int = 0) -> datetime:
    return datetime.combine(day, time(hour, minute), EASTERN)


@dataclass
class Plant:
    """A plant generates one location's load in each hour: `share` of the usual, less the kWh in `cuts`."""

    location: Location
    peak_kw: float
    uploaded_to: date | None = None
    cuts: dict[Hour, float] = field(default_factory=dict)
    share: Share = lambda hour: 1

    def kwh(self, hour: Hour) -> float:
        usual = generated.usual_kwh(self.location.name, self.peak_kw, hour)
        return usual * self.share(hour) - self.cuts.get(hour, 0)


class Director:
    """The director keeps the demo's clock, and batches what the scenes ask for."""

    def __init__(self, end: datetime) -> None:
        self.end, self.today = end, operating_day(end)
        # Whatever happens today happens at this moment, so that the last run of jobs and chores takes it in.
        self.last_moment = max(end - timedelta(seconds=1), day_start(self.today))
        self._holidays = Actor(None, end).holidays
        self.now = self.at(FIRST_BUSINESS_DAY, 0)
        self.users = {name: self._create_user(name) for name in USERS}
        self.users |= {name: self._stand_in_for(name) for name in OTHER_CSPS}
        self.members = {name: user.organisation for name, user in self.users.items()}
        self.other_lse = Organisation.objects.create(role=Role.LSE, name=OTHER_LSE)
        self.plants: dict[Location, Plant] = {}
        self._priced_to = {"rt": self.day(FIRST_BUSINESS_DAY), "da": self.day(FIRST_DAY_AHEAD)}
        self._actors: dict[tuple[str, datetime], Actor] = {}
        self._acts: dict[Case, list[tuple[str, str, dict[str, Any]]]] = defaultdict(list)
        self._days_to_upload: dict[Location, set[date]] = defaultdict(set)
        self._markets_to_price: set[str] = set()

    def _create_user(self, username: str) -> User:
        member = USERS[username]
        organisation, _ = Organisation.objects.get_or_create(
            role=member.role, name=member.organisation, defaults={"distributed_mwh": member.distributed_mwh}
        )
        organisation.zones.set(Zone.objects.filter(code__in=member.zones))
        profile: dict[str, Any] = {"name": member.name, "organisation": organisation}
        return User.objects.create_user(username, f"{username}@example.com", is_administrator=True, **profile)

    def _stand_in_for(self, csp: str) -> User:
        """Return an unsaved copy of PJM's user that acts for a CSP which has no users."""
        user = User.objects.get(username="pjm")
        user.organisation = Organisation.objects.create(role=Role.CSP, name=csp)
        return user

    def day(self, business_days: int) -> date:
        """Return the day that is this many business days from today. A negative number is in the past."""
        return add_business_days(self.today, business_days, self._holidays)

    def at(self, business_days: int, hour: int = 10) -> datetime:
        """Return a moment on the past business day that this negative number gives."""
        return eastern(self.day(business_days), hour, -business_days * 7 % 60)

    def play(self, scenes: Iterable[Callable[["Director"], Scene]]) -> None:
        next_moments = {playing: next(playing) for playing in (scene(self) for scene in scenes)}
        while next_moments:
            moment = min(next_moments.values())
            self.move_to(moment)
            for playing in [playing for playing, due in next_moments.items() if due == moment]:
                if following := next(playing, None):
                    next_moments[playing] = following
                else:
                    del next_moments[playing]
            self.end_turn(is_awaited=self.now in next_moments.values())
        if self.now < self.end:
            self.move_to(self.end)
        self.work()

    @contextmanager
    def in_april_before(self, year: int) -> Iterator[None]:
        """Act in the April before a Delivery Year, which may precede the demo's start, or now if earlier."""
        self.perform_acts()
        now, self.now = self.now, min(self.now, eastern(date(year, 4, 14), 10))
        yield
        self.perform_acts()
        self.now = now

    def move_to(self, moment: datetime) -> None:
        self.now = max(self.now, moment)
        if moment == self.end:
            self.pass_deadlines()
            self.work()

    def pass_deadlines(self) -> None:
        """Apply the passed deadlines. Most days skip this, since a lapse is dated by its deadline."""
        run_deadlines(self.now)

    def end_turn(self, is_awaited: bool) -> None:
        """Perform the turn's acts. Calculate settlements only if there is new data or a scene waits."""
        if is_awaited or self._days_to_upload or self._markets_to_price:
            self.work()
        else:
            self.perform_acts()
            run_queued_jobs(self.now, but_for=LEFT_TO_THE_END | {recalculate.__name__})

    def work(self, *also: str) -> None:
        """Do now all that has been asked for. `also` names jobs that must not be left to the end."""
        self.perform_acts()
        self._send_files()
        run_queued_jobs(self.now, but_for=LEFT_TO_THE_END.difference(also) if self.now < self.end else ())

    def perform_acts(self) -> None:
        """Perform each case's acts in order, joining identical ones without input into a bulk act."""
        while self._acts:
            first, [step, *_] = next(iter(self._acts.items()))
            who, act, data = step
            alike = (case for case, steps in self._acts.items() if steps[0] == step)
            cases = [first] if data else [case for case in alike if type(case) is type(first)]
            if any(case.lapse and case.due and case.due < operating_day(self.now) for case in cases):
                self.pass_deadlines()
            first.workflow.perform(act, cases, self.by(who), data)
            for case in cases:
                case.refresh_from_db()
                if later := self._acts.pop(case)[1:]:
                    self._acts[case] = later

    def _send_files(self) -> None:
        by_csp: dict[str, dict[Location, dict[Hour, float]]] = defaultdict(dict)
        for location, days in self._days_to_upload.items():
            kwh = self.plants[location].kwh
            readings = {hour: kwh(hour) for day in sorted(days) for hour in hours_of(day)}
            by_csp[self.staff_of(location.csp)][location] = readings
        for who, readings_by_location in by_csp.items():
            import_meter_file(self.by(who), generated.accounts_file(readings_by_location))
        today = operating_day(self.now)
        for market in sorted(self._markets_to_price):
            if hours := generated.hours_from(self._priced_to[market], today):
                nodes = PricingNode.objects.filter(name__in=PRICED_ZONES)
                import_market_file(self.by("pjm"), generated.price_file(market, nodes, hours))
                self._priced_to[market] = today
        self._days_to_upload.clear()
        self._markets_to_price.clear()

    def by(self, who: str) -> Actor:
        """Return the user's actor, reused within a moment because it caches parameters and holidays."""
        return self._actors.setdefault((who, self.now), Actor(self.users[who], self.now))

    def staff_of(self, organisation: Organisation) -> str:
        """Return the name of the user who acts for the organisation."""
        return next(name for name, member in self.members.items() if member == organisation)

    def act(self, who: str, act: str, case: C, **data: Any) -> C:
        """Queue an act on the case, to be performed when the turn ends."""
        self._acts[case].append((who, act, data))
        return case

    def location(
        self, customer: str, name: str, kw: int, who: str = "csp", edc: str = "edc", **values: Any
    ) -> Location:
        """Create a location that can reduce `kw`, which is a third of its peak."""
        by, rng = self.by(who), Random(name)
        known = Customer.visible_to(by.user).filter(name=customer).first()
        defaults = {
            "customer": known or CustomerForm.submit(by, {"name": customer}),
            "name": name,
            "edc": self.members[edc],
            "account_number": f"00{rng.randrange(10**8):08}",
            "zone": USERS[edc].zones[0],
            "lse": self.members["lse"] if edc == "edc" else None,
            "loss_factor": f"{rng.uniform(1.035, 1.065):.4f}",
            "reduction_kw": kw,
        }
        location: Location = LocationForm.submit(by, defaults | values)
        self.plants[location] = Plant(location, kw * 3)
        return location

    def upload(self, location: Location, without: Container[date] = ()) -> None:
        """Queue the location's meter data, from its last upload through yesterday."""
        plant, today = self.plants[location], operating_day(self.now)
        first = plant.uploaded_to or today - timedelta(days=DAYS_OF_HISTORY)
        self.upload_days(location, (day for day in days_from(first, today) if day not in without))
        plant.uploaded_to = today

    def upload_days(self, location: Location, days: Iterable[date]) -> None:
        if days := set(days):
            self._days_to_upload[location] |= days

    def send(self, who: str, kind: str, file: ContentFile, location: Location | None = None) -> None:
        options = {"location": str(location.pk)} if location else {}
        receive_file(self.by(who), kind, file, options, import_now=True)

    def correct_readings(self, case: Settlement, location: Location) -> None:
        """Raise the location's load in two of the settlement's hours, which lowers its amount."""
        hours = traced_hours(case.calculations.latest("number").trace)[1:3]
        kwh = {hour: self.plants[location].kwh(hour) + 95 for hour in hours}
        import_meter_file(self.by("csp"), generated.meter_file("corrected-readings.csv", kwh), location)

    def load_prices(self, *markets: str) -> None:
        """Queue the real-time prices, and those of these markets, through yesterday."""
        self._markets_to_price |= {"rt", *markets}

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
        """Register the locations, and queue the acts that take the registration to the status `until`."""
        csp, edc = self.staff_of(locations[0].csp), self.staff_of(locations[0].edc)
        case: Registration = RegistrationForm.submit(
            self.by(csp), {"locations": locations, "receives_notices": True} | values
        )
        steps = {"draft": 0, "submitted": 1, "edc_review": 2, "confirmed": 3}[until]
        for who, act in [(csp, "submit"), ("pjm", "qualify"), (edc, "approve")][:steps]:
            cited = {"evidence": self.evidence(who, "permits")} if who == "edc-small" else {}
            self.act(who, act, case, **cited)
        return case

    def curtail(self, registration: Registration, shares: dict[Hour, float]) -> None:
        """Make the registration's locations reduce, in each hour, by that share of their capability."""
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
    ) -> date:
        """Record a real-time dispatch on the last business day, with its meter data and prices."""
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
        return day

    def submit(
        self, registration: Registration, *terms: Any, **more: Any
    ) -> Generator[datetime, None, Settlement]:
        """Record a `dispatch`, and have the CSP submit its settlement in the next turn."""
        day = self.dispatch(registration, *terms, **more)
        yield self.now
        case = Settlement.objects.get(registration=registration, day=day)
        return self.act(self.staff_of(registration.csp), "submit", case)
