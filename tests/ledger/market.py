"""The cast's installation, and each entry that a play can make in it through the real forms and jobs."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from functools import partial, wraps
from typing import NamedTuple

from django.core.files.base import ContentFile

from compliance.capacity.commitments.forms import CommitmentForm, RatesForm
from compliance.capacity.terms.forms import AccreditationForm, ZonePricesForm
from compliance.models import CapacityResult
from compliance.previews.forms import ApplyForm, PreviewForm
from core.reference.services import set_parameter
from core.refusals import Conflict, Refusal
from core.workflow import WORKFLOWS
from markets.events.declaration.forms import EventForm, PastEventForm
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, RestoreDispatchForm, VoidDispatchForm
from markets.prices.services import import_market_file
from metering.models import Upload
from metering.uploads.services import restore_upload, take_back_upload
from registrations.changes.corrections.forms import CorrectionForm
from registrations.changes.forms import ChangeForm
from registrations.locations.forms import CustomerForm, LocationForm
from registrations.locations.readings.corrections import correct_reading
from registrations.locations.readings.services import import_meter_file
from registrations.models import Registration, RegistrationChange
from settlements.billing.services import start_closing
from settlements.billing.work_items import month_to_close
from settlements.models import Posting
from tariff.hours import hours_of
from tests.compliance.capacity.performing import clear, keep_hourly_rules
from tests.emergencies import emergency_registration
from tests.ledger import cast
from tests.ledger.cast import DAYS, ECONOMIC, EMERGENCY, IMPORTED, PORTFOLIO, RESOURCES, SITES, csp_of
from tests.ledger.decisions import decisions_on, settlements
from tests.ledger.facts import DatedValue, Facts, clock
from tests.ledger.past import Past
from tests.markets.offers.offering import portfolio
from tests.settlements.billing.months import add_lse, load_members
from tests.spreadsheets import as_csv, imported
from tests.world import eastern


class Figures(NamedTuple):
    status: str
    current: int
    standing: int


def step(method):
    """Write the call into the play's list of steps."""

    @wraps(method)
    def logged(market, *arguments):
        # Jobs run in the order of their times, so no two steps share one.
        market.world.now += timedelta(milliseconds=1)
        words = ", ".join(map(str, arguments))
        market.steps.append(f"{market.world.now:%d %b %H:%M}  {method.__name__}({words})")
        result = method(market, *arguments)
        market.steps_taken.add(method.__name__)
        return result

    return logged


class Market:
    """Each step also notes in `facts` what the product accepted."""

    def __init__(self, world):
        self.world, self.facts, self.steps, self.steps_taken = world, Facts(), [], set()
        self.locations, self.registrations, self.events, self.changes = {}, {}, {}, {}
        self.voided, self.cancelled = {}, {}
        self.past, self.scheduler_ran_on = Past(), DAYS[0]
        self.decided = []  # Each act on a settlement, with the figures before and after it.
        self.previewed = []  # Each side of a preview in which no decision of PJM's had a part.
        add_lse(world, "other lse", "Other Supply")
        world.now = eastern("2026-04-14")
        for name, site in SITES.items():
            if name != EMERGENCY[IMPORTED].site:
                values = {"name": name, "loss_factor": site.loss_factor, "reduction_kw": site.capability_kw}
                self.locations[name] = world.location(site.csp, zone=site.zone, **values)
        for name, sites in ECONOMIC.items():
            locations = [self.locations[site] for site in sites]
            self.registrations[name] = world.registration(
                who=csp_of(name), locations=locations, name=name, first_day="2026-06-01"
            )
        for name, terms in EMERGENCY.items():
            if name != IMPORTED:
                self.registrations[name] = emergency_registration(
                    world, csp_of(name), locations=[self.locations[terms.site]], name=name, **_terms(name)
                )
        self.portfolio = portfolio(world, *map(self.registrations.get, RESOURCES[PORTFOLIO]), name=PORTFOLIO)
        self.commitments = {
            zone: clear(world, mw, cast.CAPACITY_PRICES[zone], zone=zone)
            for zone, mw in self.facts.committed_mw.items()
        }
        for zone, [(mw, price)] in cast.LATER_COMMITMENTS.items():
            clear(world, mw, price, zone=zone, auction_date="2026-02-24")
        world.move_to(DAYS[0])
        for month in cast.MONTHS:
            world.threshold(month, self.facts.thresholds[month], self.facts.reserve_rates[month])
        for site, location in self.locations.items():
            world.readings(
                location, partial(_usual_load, site), cast.ORDINARY_DAYS[0], cast.ORDINARY_DAYS[-1]
            )
        world.run_deadlines()

    @property
    def today(self):
        return self.world.now.date()

    def by(self, who):
        return self.world.by(who)

    @step
    def upload(self, site, day, level, reduced_to):
        load = {hour: reduced_to if hour in cast.REDUCED_HOURS else level for hour in range(1, 25)}
        rows = [f"{day} {hour - 1:02}:00,{kwh}" for hour, kwh in load.items()]
        file = ContentFile("\n".join(["Start,kWh", *rows]).encode(), "readings.csv")
        upload = import_meter_file(self.by(SITES[site].csp), file, self.locations[site])
        self.facts.uploads[upload] = (site, day), load

    @step
    def correct_reading(self, site, day, hour, kwh):
        by, location = self.by(SITES[site].csp), self.locations[site]
        upload = correct_reading(by, location, "load", hours_of(day)[hour - 1], kwh * 1000, "Misread.")
        self.facts.uploads[upload] = (site, day), {hour: kwh}

    def _reverse(self, service, number):
        self.world.work()
        upload = list(self.facts.uploads)[number]
        owner = next(who for who, user in self.world.users.items() if user.pk == upload.user_id)
        service(self.by(owner), upload, "The wrong file.")
        self._note_reversals()

    @step
    def take_back(self, number):
        """Take back one of the play's uploads, counting from 0."""
        self._reverse(take_back_upload, number)

    @step
    def restore_upload(self, number):
        self._reverse(restore_upload, number)

    def _note_reversals(self):
        self.world.work()
        self.facts.taken_back = set(Upload.objects.filter(taken_back_at__isnull=False))

    @step
    def load_prices(self, day, real_time, day_ahead):
        node = self.locations["Mill"].node
        rows = [f"{day} {hour:02}:00,{node.pnode_id},{real_time},{day_ahead}" for hour in range(24)]
        text = "\n".join(["datetime_beginning_ept,pnode_id,total_lmp_rt,total_lmp_da", *rows])
        upload = import_market_file(self.by("pjm"), ContentFile(text.encode(), "prices.csv"))
        self.facts.uploads[upload] = day, {"real_time": real_time, "day_ahead": day_ahead}

    @step
    def load_members(self, day, mwh):
        load_members(self.world, {("lse", "PSEG"): mwh, ("other lse", "PSEG"): 70}, day)

    @step
    def post_threshold(self, month, price, reserve_rate):
        self.world.threshold(month, price, reserve_rate)
        self.facts.thresholds[month], self.facts.reserve_rates[month] = price, reserve_rate

    def _standing_dispatch(self, resource, day, market):
        standing = Dispatch.objects.filter(day=day, market=market, voided_at=None)
        return (
            standing.filter(registration__name__in=RESOURCES[resource]).order_by("registration__name").first()
        )

    @step
    def dispatch(self, resource, day, market, schedule):
        """Record it, or correct the one that stands."""
        whose = {"portfolio": self.portfolio} if resource == PORTFOLIO else {}
        values = (whose or {"registration": self.registrations[resource]}) | {
            "day": day,
            "market": market,
            "hours": f"{schedule.first}-{schedule.last}",
            "mw": schedule.mw,
            "offer_price": schedule.offer_price,
            "shutdown_cost": schedule.shutdown_cost,
        }
        DispatchForm.submit(self.by("pjm"), values, self._standing_dispatch(resource, day, market))
        self.facts.schedules[resource, day, market] = schedule

    @step
    def void(self, resource, day, market):
        dispatch = self._standing_dispatch(resource, day, market)
        VoidDispatchForm.submit(self.by("pjm"), {"comment": "Recorded by mistake."}, dispatch)
        self.voided[resource, day, market] = dispatch, self.facts.schedules.pop((resource, day, market))

    @step
    def restore_dispatch(self, resource, day, market):
        dispatch, schedule = self.voided.pop((resource, day, market))
        dispatch.refresh_from_db()
        RestoreDispatchForm.submit(self.by("pjm"), {}, dispatch)
        self.facts.schedules[resource, day, market] = schedule

    @step
    def declare(self, day, call):
        """Declare it if it is still to come, or else record it."""
        values = {
            "kind": call.kind,
            "zones": list(call.zones),
            "start": f"{day} {clock(call.start)}",
            "end": f"{day} {clock(call.end)}",
        }
        values["registrations"] = [self.registrations[name] for name in call.picked]
        values["pais"] = "; ".join(f"{zone}: {said}" for zone, said in call.pais)
        values["bonus_rate"] = call.bonus_rate
        if self.world.now < eastern(day, "12:01"):
            self.events[day] = EventForm.submit(self.by("pjm"), values)
        else:
            values["notified_at"] = f"{day} {clock(call.notice)}"
            self.events[day] = PastEventForm.submit(self.by("pjm"), values)
        self.facts.calls[day] = call

    @step
    def correct_event(self, day, last):
        call = replace(self.facts.calls[day], last=last)
        self.world.act(
            "pjm", "correct", self.events[day], end=f"{day} {clock(call.end)}", comment="A wrong end."
        )
        self.facts.calls[day] = call

    @step
    def say_pais(self, day, zone, said):
        """With None, take back what was said."""
        call = self.facts.calls[day]
        if (pais := dict(call.pais)).get(zone) != said:
            self.world.act("pjm", "pais", self.events[day], pais=f"{zone}: {said or 'not said'}")
            pairs = sorted((pais | {zone: said}).items())
            self.facts.calls[day] = replace(call, pais=tuple(pair for pair in pairs if pair[1]))

    @step
    def set_bonus_rate(self, day, rate):
        if (call := self.facts.calls[day]).bonus_rate != rate:
            self.world.act("pjm", "pais", self.events[day], bonus_rate=rate)
            self.facts.calls[day] = replace(call, bonus_rate=rate)

    @step
    def cancel_event(self, day):
        self.world.act("pjm", "cancel", self.events[day], comment="It never happened.")
        self.cancelled[day] = self.events.pop(day), self.facts.calls.pop(day)

    @step
    def reinstate_event(self, day):
        event, call = self.cancelled.pop(day)
        self.world.act("pjm", "reinstate", event, comment="It did happen.")
        self.events[day], self.facts.calls[day] = event, call

    @step
    def add_to_event(self, day, name):
        self.world.act(
            "pjm", "add", self.events[day], registrations=[self.registrations[name]], comment="Called."
        )
        call = self.facts.calls[day]
        self.facts.calls[day] = replace(call, picked=(*call.picked, name))

    @step
    def import_registration(self, firm_level_kw):
        terms, site = EMERGENCY[IMPORTED], SITES[EMERGENCY[IMPORTED].site]
        row = {
            "CSP": self.world.organisations["csp"].name,
            "Customer": "Castings",
            "Location name": terms.site,
            "Registration name": IMPORTED,
            "Reduction": site.capability_kw,
            "EDC": self.world.organisations["edc"].name,
            "Account": "0990",
            "Zone": "PSEG",
            "Loss factor": site.loss_factor,
        }
        row |= _terms(IMPORTED) | {"program": "emergency", "capacity_method": "fsl", "product": "Annual"}
        row |= {"delivery_year": 2026, "firm_level_kw": firm_level_kw}
        imported(self.world, "pjm", "approved-registrations", as_csv([row]))
        self.registrations[IMPORTED] = Registration.objects.get(name=IMPORTED)
        self.locations[terms.site] = self.registrations[IMPORTED].locations.get()
        self.facts.firm_levels[IMPORTED] = firm_level_kw
        del self.facts.stops[IMPORTED]

    @step
    def correct_firm_level(self, name, kw):
        registration = Registration.objects.get(name=name)
        values = {"firm_level_kw": kw, "comment": "A typo."}
        CorrectionForm.submit(self.by("pjm"), values, registration)
        self.facts.firm_levels[name] = kw

    @step
    def ask_for_value(self, site, name, value, first_day, last_day):
        """Ask for a change or, with a last day, a correction. It counts once it is approved."""
        registration = next(name for name, sites in ECONOMIC.items() if site in sites)
        values = {"registration": self.registrations[registration], "location": self.locations[site]}
        values |= {
            "kind": "correction" if last_day else "change",
            "first_day": first_day,
            "last_day": last_day,
        }
        values[name] = self.world.organisations[value] if name == "lse" else value
        change = ChangeForm.submit(self.by(SITES[site].csp), values)
        self.changes[change] = DatedValue(site, name, value, first_day, last_day)
        return change

    def change_value(self, *arguments):
        self.act("edc", "approve", self.ask_for_value(*arguments), {})

    def _note_approved_changes(self):
        approved = RegistrationChange.objects.filter(status="confirmed").order_by("changed_at", "created_at")
        known, approved = self.facts.dated_values, list(approved) if self.changes else []
        in_order = [*(one for one in known if one in approved), *approved]
        self.facts.dated_values = {change: self.changes[change] for change in in_order}

    @step
    def edit_location(self, site, reduction_kw):
        """Change what the site is today, which is no fact about the days that have passed."""
        by, location = self.by(SITES[site].csp), self.locations[site]
        location.refresh_from_db()
        customer = CustomerForm.submit(by, {"name": f"Customer {next(self.world.numbers)}"})
        LocationForm.submit(by, {"reduction_kw": reduction_kw, "customer": customer}, location)

    @step
    def correct_commitment(self, zone, mw):
        CommitmentForm.submit(self.by("pjm"), {"mw": mw}, self.commitments[zone])
        self.facts.committed_mw[zone] = mw

    @step
    def accredit(self, share):
        AccreditationForm.submit(self.by("pjm"), {"delivery_year": 2026, "accreditation": share})
        self.facts.accreditation = share

    @step
    def price_zone(self, zone, net_cone, auction_price):
        values = {"zone": zone, "delivery_year": 2026, "net_cone": net_cone, "auction_price": auction_price}
        ZonePricesForm.submit(self.by("pjm"), values)
        self.facts.zone_prices[zone] = net_cone, auction_price

    @step
    def charge_other_events(self, share):
        set_parameter(self.by("pjm"), "other_events_share", Decimal(share), DAYS[0])
        self.facts.other_events_share = share

    @step
    def hold_year(self):
        """Start the year on the earlier rules and their rates, as if it had been upgraded."""
        keep_hourly_rules(self.world)
        rates = {
            "non_performance_rate": cast.NON_PERFORMANCE_RATE,
            "yearly_limit": cast.YEARLY_LIMIT,
            "daily_test_rate": cast.DAILY_TEST_RATE,
        }
        for zone in cast.ZONES:
            RatesForm.submit(self.by("pjm"), {"zone": zone, "delivery_year": 2026} | rates)
        self.facts.rule_set = cast.HOURLY_RULES

    @step
    def move_year(self, rule_set):
        """Preview the move, which posts nothing, and apply it."""
        self.world.work()
        before, postings = self.facts.snapshot(), Posting.objects.count()
        values = {"first_day": "2026-06-01", "last_day": "2027-05-31", "rule_set": rule_set}
        preview = PreviewForm.submit(self.by("pjm"), values)
        self.world.work()
        assert Posting.objects.count() == postings
        self.facts.rule_set = rule_set
        preview.refresh_from_db()
        cases, was_decided = list(preview.cases.select_related("zone")), _rests_on_decisions()
        ApplyForm.submit(self.by("pjm"), {}, preview)
        self.world.work()
        if not (was_decided or _rests_on_decisions()):
            sides = {"before": before, "after": self.facts.snapshot()}
            self.previewed += [(facts, self.today, cases, side) for side, facts in sides.items()]

    @step
    def terminate(self, who, registration, first_day_out):
        self.world.act(who, "terminate", self.registrations[registration], effective_on=first_day_out)
        self.facts.stops[registration] = first_day_out

    @step
    def undo_termination(self, registration):
        self.world.act("pjm", "restore", self.registrations[registration], comment="A mistake.")
        del self.facts.stops[registration]

    @step
    def act(self, who, act, case, data):
        case.refresh_from_db()
        before = _figures(case)
        self.world.act(who, act, case, **data)
        if before:
            self.decided.append((str(case), act, before, _figures(case)))
            self.past.note(self.facts, decisions_on(settlements()))
        if act == "take_back":
            self._note_reversals()
        self._note_approved_changes()

    @step
    def wait(self, days, at):
        if days:
            self.world.move_to(self.today + timedelta(days=days), at)

    @step
    def run_scheduler(self):
        self.world.run_deadlines()
        # A job may have opened a case whose time is up already.
        while any(flow.oldest_lapse(self.today) for flow in WORKFLOWS.values()):
            self.world.run_deadlines()
        self.scheduler_ran_on = self.today
        self._note_approved_changes()

    @step
    def close_month(self):
        if month := month_to_close():
            with suppress(Conflict):
                start_closing(self.by("pjm"), month)
        self.world.work()

    def attempt(self, entry, *arguments):
        """Take a step that the product may refuse, and say whether it was accepted."""
        try:
            entry(*arguments)
        except Refusal as refusal:
            self.steps[-1] += f"  refused: {refusal}"
            return False
        return True


def _rests_on_decisions():
    """Say whether a waiver, or late data that is kept out, takes capacity money away from the facts."""
    return any(
        one.relief_cents or one.proposed_id or one.refused_rows.exists()
        for one in CapacityResult.objects.all()
    )


def _usual_load(site, hour):
    return SITES[site].usual_kwh


def _figures(case):
    if case.workflow.name != "settlement":
        return None
    return Figures(case.status, *(one.total_cents if one else 0 for one in (case.current, case.approved)))


def _terms(name):
    terms = EMERGENCY[name]
    usual = SITES[terms.site].usual_kwh
    offer = {"minimum_dispatch_price": terms.minimum_price, "shutdown_cost": terms.shutdown_cost}
    pledge = {"plc_kw": usual, "wpl_kw": usual, "firm_level_kw": terms.firm_level_kw}
    return {"option": terms.option, "lead_minutes": terms.lead_minutes} | offer | pledge
