"""Show registrations of each program and in every state, with changes, prohibition cases and pilots."""

from datetime import date, timedelta
from typing import Any

from django.core.files.base import ContentFile

from config.demo.director import Director, Scene
from registrations.changes.forms import ChangeForm
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.models import Location, Pilot, Product, Registration
from registrations.pilots.forms import PilotForm
from registrations.prohibitions.forms import ProhibitionReportForm
from tariff.calendars import delivery_year


def pending_registrations(demo: Director) -> Scene:
    yield demo.at(-8)
    demo.register(demo.location("Keystone Plastics", "Keystone extrusion plant", 640), until="edc_review")
    yield demo.at(-5)
    mill = demo.location("Millbrook Paper", "Millbrook paper mill", 900, edc="edc-small")
    demo.register(mill, until="edc_review")
    demo.evidence("edc-small", "permits")
    yield demo.at(-2)
    dairy = demo.location("Meadowview Dairy", "Meadowview creamery", 260, who="csp-rival")
    demo.register(dairy, until="edc_review")
    yield demo.at(-1)
    tower = demo.location("Summit Offices", "Summit tower", 310, generator_kw=250, generator_has_permits=True)
    demo.register(tower, until="submitted")
    demo.register(demo.location("Summit Offices", "Summit annex", 140), until="draft", first_day=demo.day(15))
    demo.location("Summit Offices", "Summit garage", 45)


def refused_registrations(demo: Director) -> Scene:
    yield demo.at(-24)
    warehouse = demo.location("Millbrook Paper", "Millbrook warehouse", 120, edc="edc-small")
    demo.register(warehouse, until="edc_review")
    rink = demo.register(demo.location("Lakeside Arena", "Lakeside ice rink", 220), until="submitted")
    demo.act("csp", "withdraw", rink, comment="The customer has postponed until next season.")
    yield demo.at(-8)
    furnace = demo.location("Clearwater Glass", "Clearwater furnace hall", 480)
    glass = demo.register(furnace, until="edc_review")
    bakery = demo.register(demo.location("Golden Crust", "Golden Crust bakery", 180), until="edc_review")
    yield demo.at(-3)
    comment = "Our loss factor for this account is 1.0412."
    demo.act("edc", "deny", glass, reason="incorrect_data", comment=comment)
    demo.act("edc", "deny", bakery, reason="rerra", evidence=demo.evidence("edc", "prohibits"))
    yield demo.at(-2)
    demo.act("csp", "dispute", bakery, reason="rerra", comment="The bakery lies outside Eastfield Township.")


def capacity(location: Location, year: int, method: str = "fsl", **values: Any) -> dict[str, Any]:
    """Return a Full registration's terms, for a location that can shed a third of its peak."""
    kw = location.reduction_watts // 1000
    return {
        "program": "pre_emergency",
        "option": "full",
        "delivery_year": year,
        "capacity_method": method,
        "product": "Annual",
        "lead_minutes": 30,
        "plc_kw": kw * 3,
        "wpl_kw": kw * 27 // 10,
        "firm_level_kw": kw * 19 // 10,
        "winter_firm_level_kw": kw * 18 // 10,
        "drop_kw": kw,
        "minimum_dispatch_price": 1100,
        "shutdown_cost": 250,
    } | values


def capacity_in_force(demo: Director) -> Scene:
    year = delivery_year(demo.today)
    yield demo.at(-30)
    for zone, factors in {"PSEG": ("1.021", "1.018"), "PPL": ("1.044", "1.039")}.items():
        for offset, factor in enumerate(factors):
            values = {"zone": zone, "delivery_year": year + offset, "factor": factor}
            WinterFactorForm.submit(demo.by("pjm"), values)
    hall = demo.location("Atlas Computing", "Atlas data hall", 800, loss_factor="1.045")
    quarry = demo.location("Ridgeline Stone", "Ridgeline quarry", 550)
    terms = capacity(quarry, year, "gld", program="emergency", option="capacity_only", lead_minutes=120)
    with demo.in_april_before(year):
        atlas = demo.register(hall, **capacity(hall, year))
        demo.register(quarry, **terms)
    mall = demo.location("Brookside Retail", "Brookside mall", 240)
    voluntary = demo.register(mall, program="emergency", option="energy_only", minimum_dispatch_price=700)
    laundry = demo.register(demo.location("Whitewater Linen", "Whitewater laundry", 160))
    yield demo.at(-15)
    study = _change(demo, voluntary, demo.day(-10), "The EDC's new loss study.", loss_factor="1.0388")
    switch = _change(demo, voluntary, demo.day(20), "Its contract ends.", supplied_by_edc=True)
    for change in (study, switch):
        demo.act("edc", "approve", change)
    demo.act("csp", "terminate", laundry, effective_on=demo.day(-9), comment="The laundry is closing.")
    yield demo.at(-2)
    kind = "correction" if atlas.start <= demo.day(-2) else "change"
    _change(demo, atlas, atlas.start, "The PLC on the customer's bill is higher.", plc_kw=2460, kind=kind)


def _change(demo: Director, registration: Registration, first_day: date, why: str, **values: Any) -> Any:
    values |= {"registration": registration, "first_day": first_day, "explanation": why}
    return ChangeForm.submit(demo.by("csp"), values)


def capacity_for_next_year(demo: Director) -> Scene:
    year = delivery_year(demo.today) + 1
    yield demo.at(-5)
    foundry = demo.location("Tamarack Castings", "Tamarack foundry", 720)
    demo.register(foundry, until="edc_review", **capacity(foundry, year))
    sawmill = demo.location("Millbrook Timber", "Millbrook sawmill", 330, edc="edc-small")
    terms = capacity(sawmill, year, "gld", program="emergency", lead_minutes=60)
    demo.register(sawmill, until="edc_review", **terms)
    clinic = demo.location("Fairhaven Health", "Fairhaven clinic", 150)
    contested = demo.register(clinic, until="edc_review")
    yield demo.at(-1)
    comment = "This load is on our interruptible rate."
    demo.act("lse", "dispute", contested, reason="contract", comment=comment)
    campus = demo.location("Larkspur College", "Larkspur campus", 410)
    demo.register(campus, until="draft", **capacity(campus, year, option="capacity_only"))
    same_site = demo.location(
        "Tamarack Metals", "Tamarack works", 700, "csp-rival", account_number=foundry.account_number
    )
    demo.register(same_site, until="submitted", **capacity(same_site, year))


def prohibition_cases(demo: Director) -> Scene:
    """Open two cases for the coming Delivery Year, whose 31 May deadline has not passed."""
    yield demo.at(-3)
    terms: dict[str, Any] = {
        "program": "emergency",
        "option": "capacity_only",
        "delivery_year": delivery_year(demo.today) + 1,
        "capacity_method": "fsl",
        "product": Product.objects.filter(is_offered=True).first(),
        "lead_minutes": 30,
    }
    registrations = []
    for name, kw in [("Harbor pier freezers", 420), ("Harbor packing hall", 260)]:
        site = demo.location("Harbor Foods", name, kw)
        registrations.append(demo.register(site, plc_kw=3 * kw, wpl_kw=3 * kw, firm_level_kw=2 * kw, **terms))
    yield demo.at(-2)
    evidence = demo.evidence("edc", "prohibits")
    report = {"registrations": registrations, "evidence": evidence}
    cases = ProhibitionReportForm.submit(demo.by("edc"), report)
    yield demo.at(-1)
    demo.act(
        "csp",
        "show",
        next(case for case in cases if case.registration == registrations[1]),
        contract_on=evidence.effective_on - timedelta(days=200),
        cleared_on=evidence.effective_on - timedelta(days=80),
        document=ContentFile(b"Generated for the demo: a contract and an auction result.", "contract.txt"),
    )


def pilots(demo: Director) -> Scene:
    def propose(who: str, name: str, method: str, mw: int, first: int, last: int) -> Pilot:
        period = {"first_day": demo.day(first), "last_day": demo.day(last)}
        return PilotForm.submit(demo.by(who), {"name": name, "method": method, "mw": mw} | period)

    yield demo.at(-45)
    logged = "Each pump's logged run time, times its nameplate kW."
    demo.act("pjm", "approve", propose("csp", "Pool pump timers", logged, 12, -44, -5))
    sampled = "Interval meters on a random sample of 150 homes, scaled up to all that were switched."
    demo.act("pjm", "approve", propose("csp", "Air conditioner switches", sampled, 140, -40, 120))
    polled = "Each heater's own reported state every five minutes, times its element's kW."
    demo.act("pjm", "approve", propose("csp-rival", "Connected water heaters", polled, 215, -30, 60))
    yield demo.at(-2)
    reported = "Compressor run time from each thermostat, against a control group of similar shops."
    propose("csp", "Thermostats in small shops", reported, 90, 15, 200)
