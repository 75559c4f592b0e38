"""A small installation for tests, built through the forms and services that users go through."""

import itertools
from datetime import date, datetime, time, timedelta

import numpy as np
from django.core.files.base import ContentFile
from django.test import Client
from django.utils import timezone
from rest_framework.test import APIClient

from core.actors import Actor
from core.invalidation.changes import record_changes
from core.jobs.services import run_queued_jobs
from core.models import InputChange, Organisation, User
from core.security.tokens import issue_token
from core.workflow.deadlines import run_deadlines
from markets.models import PriceDay, PriceSeries
from markets.offers.dispatches.forms import DispatchForm
from markets.prices.rates.forms import ThresholdForm
from metering.models import ReadingDay, Upload
from metering.series.services import write_series
from registrations.enrollment.evidence.forms import EvidenceForm
from registrations.enrollment.forms import RegistrationForm
from registrations.locations.forms import CustomerForm, LocationForm
from settlements.models import Settlement
from tariff.hours import EASTERN, days_from, hours_of


def eastern(day, at="12:00"):
    day = date.fromisoformat(day) if isinstance(day, str) else day
    return datetime.combine(day, time.fromisoformat(at), EASTERN)


START = eastern("2026-06-01", "09:00")  # a Monday
EVENT = date(2026, 6, 11)  # a Thursday
PASSWORD = "correct horse battery"

ORGANISATIONS = {
    "csp": ("csp", "Alpha Curtailment", None),
    "rival": ("csp", "Rival Response", None),
    "edc": ("edc", "Large Electric", 4_000_001),
    "small": ("edc", "Small Cooperative", 4_000_000),
    "lse": ("lse", "Supply Company", None),
}


def authorization(user, **token):
    """The header of a new API token of the user's."""
    _, secret = issue_token(Actor(user, timezone.now()), **token)
    return {"Authorization": f"Token {secret}"}


class World:
    """Its users are named csp, rival, edc, small, lse and pjm."""

    def __init__(self, clock):
        self.clock, self.now = clock, START
        self.numbers = itertools.count(1)
        self.organisations = {"pjm": Organisation.pjm()} | {
            key: Organisation.objects.create(role=role, name=name, distributed_mwh=mwh)
            for key, (role, name, mwh) in ORGANISATIONS.items()
        }
        self.users = {
            key: User.objects.create_user(key, f"{key}@example.com", PASSWORD, organisation=organisation)
            for key, organisation in self.organisations.items()
        }

    def move_to(self, day, at="12:00"):
        self.now = eastern(day, at)
        self.clock.move_to(self.now)

    def by(self, who):
        return Actor(self.users[who], self.now)

    def promote(self, who):
        """Make them an administrator."""
        self.users[who].is_administrator = True
        self.users[who].save(update_fields=["is_administrator"])
        return who

    def browser(self, who):
        client = Client()
        client.force_login(self.users[who])
        return client

    def api(self, who, **token):
        client = APIClient(headers=authorization(self.users[who], **token))
        client.default_format = "json"
        return client

    def act(self, who, act, case, **data):
        case.workflow.perform(act, [case], self.by(who), data)
        case.refresh_from_db()
        return case

    def work(self):
        """What the worker would do."""
        run_queued_jobs(self.now)

    def run_deadlines(self):
        applied = run_deadlines(self.now)
        self.work()
        return applied

    def location(self, who="csp", edc="edc", **values):
        number = next(self.numbers)
        defaults = {
            "customer": CustomerForm.submit(self.by(who), {"name": f"Customer {number}"}),
            "name": f"Plant {number}",
            "edc": self.organisations[edc],
            "account_number": f"00{number:05}",
            "zone": "PSEG",
            "lse": self.organisations["lse"],
            "loss_factor": "1.05",
            "reduction_kw": "400",
        }
        return LocationForm.submit(self.by(who), defaults | values)

    def evidence(self, who, position):
        values = {"rerra": "Town Council", "position": position, "kind": "order", "reference": "Order 7"}
        file = ContentFile(b"The order.", "order.txt")
        return EvidenceForm.submit(self.by(who), values | {"effective_on": "2020-01-01", "file": file})

    def registration(self, status="confirmed", who="csp", edc="edc", locations=None, **values):
        """Taken as far as `status`: draft, submitted, edc_review or confirmed."""
        defaults = {"locations": locations or [self.location(who, edc)], "receives_notices": True}
        case = RegistrationForm.submit(self.by(who), defaults | values)
        for actor, act in [(who, "submit"), ("pjm", "qualify"), (edc, "approve")]:
            if case.status == status:
                break
            needs_evidence = actor == "small"
            self.act(
                actor, act, case, **({"evidence": self.evidence(edc, "permits")} if needs_evidence else {})
            )
        return case

    def _write(self, who, model, series, values, scale):
        kind = Upload.Kind.METER if model is ReadingDay else Upload.Kind.MARKET
        upload = Upload.objects.create(
            kind=kind,
            stage=Upload.Status.IMPORTED,
            organisation=self.organisations[who],
            uploaded_at=self.now,
        )
        hours = sorted(values)
        starts = np.array([int(hour.start.timestamp()) for hour in hours])
        scaled = np.array([round(values[hour] * scale) for hour in hours])
        changed = write_series(model, upload, {series: (starts, scaled)})
        Upload.objects.filter(pk=upload.pk).update(published_at=self.now)
        return changed

    def readings(self, location, kwh, first=EVENT - timedelta(days=50), last=EVENT):
        """`kwh(hour)` gives each hour's load, or None for a gap."""
        values = {h: kwh(h) for day in days_from(first, last + timedelta(days=1)) for h in hours_of(day)}
        who = next(key for key, one in self.organisations.items() if one == location.csp)
        present = {hour: value for hour, value in values.items() if value is not None}
        changed = self._write(who, ReadingDay, location.meter_id, present, 1000)
        record_changes(self.by(who), InputChange.Kind.METER, changed, "Meter data was uploaded")

    def prices(self, node, day, dollars, market="real_time"):
        """One price for the whole day, or a price by hour ending."""
        series, _ = PriceSeries.objects.get_or_create(node=node, market=market)
        by_hour = dollars if isinstance(dollars, dict) else dict.fromkeys(range(1, 25), dollars)
        values = {hour: by_hour[hour.ending] for hour in hours_of(day) if hour.ending in by_hour}
        changed = self._write("pjm", PriceDay, series.pk, values, 1_000_000)
        periods = {node.pk: changed[series.pk]} if changed else {}
        record_changes(self.by("pjm"), InputChange.Kind.NODE, periods, "Prices were loaded")

    def threshold(self, day=EVENT, price="25", deviation_rate="2"):
        ThresholdForm.submit(self.by("pjm"), {"month": day, "price": price, "deviation_rate": deviation_rate})

    def dispatch(self, registration, day=EVENT, **values):
        """Gives the settlement that the worker drafts."""
        defaults = {"hours": "15-16", "mw": "0.42", "offer_price": "60", "shutdown_cost": "0"}
        DispatchForm.submit(self.by("pjm"), {"registration": registration, "day": day} | defaults | values)
        self.work()
        return Settlement.objects.get(registration=registration, day=day)

    def settlement(self, status="draft", who="csp", **dispatch):
        """On the day after `EVENT`, taken as far as draft, edc_review or confirmed.

        1,000 kWh drops to 600 in HE15–16: 2 × 400 kWh × 1.05 = 0.84 MWh, which at $100 is $84.00.
        """
        registration = self.registration(who=who, first_day="2026-06-01")
        if self.now < eastern(EVENT + timedelta(days=1)):
            self.move_to(EVENT + timedelta(days=1))
        self.readings(registration.locations.get(), curtailed(600))
        self.prices(registration.node, EVENT, 100)
        self.threshold()
        case = self.dispatch(registration, **dispatch)
        for actor, act in [(who, "submit"), ("edc", "confirm")]:
            if case.status != status:
                self.act(actor, act, case)
        self.work()
        return case


def curtailed(to_kwh, days=(EVENT,)):
    return lambda hour: to_kwh if hour.day in days and hour.ending in (15, 16) else 1000
