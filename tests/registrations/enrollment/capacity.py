"""Capacity registrations for 2027/28, whose submission date is Sunday 16 May 2027."""

from core.models import HistoryEntry, Notice
from registrations.enrollment.products.forms import WinterFactorForm

FULL = {
    "program": "emergency",
    "option": "full",
    "delivery_year": 2027,
    "capacity_method": "fsl",
    "product": "Annual",
    "lead_minutes": 30,
    "plc_kw": 1000,
    "wpl_kw": 800,
    "firm_level_kw": 400,
    "minimum_dispatch_price": "1234.5",
    "shutdown_cost": "678.90",
}
ENERGY_ONLY = {"program": "emergency", "option": "energy_only", "minimum_dispatch_price": 500}
LAST_MOMENT, FIRST_MOMENT = "23:59:59", "00:00"


def capacity(world, status="confirmed", **values):
    return world.registration(status, **(FULL | values))


def winter_factor(world, factor, year=2027):
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": year, "factor": factor})


def status_of(case):
    case.refresh_from_db()
    return case.status


def last_entry(case):
    return HistoryEntry.of(case).last()


def told(world, who):
    return " ".join(Notice.visible_to(world.users[who]).values_list("text", flat=True))


def actions(world, who, case):
    case.refresh_from_db()
    return [row.act for row in case.workflow.actions(case, world.by(who))]
