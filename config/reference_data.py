"""Install what a new installation starts with: PJM, the zones, holidays, parameters and a product."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from core.db.schema import pending_migrations
from core.models import Holiday, Installation, Organisation, ParameterValue, PricingNode, Role, Term, Zone
from registrations.models import Product
from tariff.availability import ANNUAL_WINDOWS
from tariff.calendars import default_business_holidays
from tariff.numbers import to_millionths
from tariff.parameters import catalogue

HOLIDAY_YEARS = range(2000, 2061)
# PJM staff can add other products.
DEFAULT_PRODUCT = {"name": "Annual", **ANNUAL_WINDOWS._asdict()}

# Each zone has its code in price files, its code in load files, its own pnode ID, and its name.
ZONES = [
    ("AECO", "AE", 51291, "Atlantic City Electric"),
    ("AEP", "AEP", 8445784, "American Electric Power"),
    ("APS", "AP", 8394954, "Allegheny Power"),
    ("ATSI", "ATSI", 116013753, "American Transmission Systems"),
    ("BGE", "BC", 51292, "Baltimore Gas and Electric"),
    ("COMED", "CE", 33092371, "Commonwealth Edison"),
    ("DAY", "DAY", 34508503, "Dayton Power and Light"),
    ("DEOK", "DEOK", 124076095, "Duke Energy Ohio and Kentucky"),
    ("DOM", "DOM", 34964545, "Dominion"),
    ("DPL", "DPL", 51293, "Delmarva Power and Light"),
    ("DUQ", "DUQ", 37737283, "Duquesne Light"),
    ("EKPC", "EKPC", 970242670, "East Kentucky Power Cooperative"),
    ("JCPL", "JC", 51295, "Jersey Central Power and Light"),
    ("METED", "ME", 51296, "Metropolitan Edison"),
    ("OVEC", "OVEC", 1709725933, "Ohio Valley Electric"),
    ("PECO", "PE", 51297, "PECO Energy"),
    ("PENELEC", "PN", 51300, "Pennsylvania Electric"),
    ("PEPCO", "PEP", 51298, "Potomac Electric Power"),
    ("PPL", "PL", 51299, "PPL Electric Utilities"),
    ("PSEG", "PS", 51301, "Public Service Electric and Gas"),
    ("RECO", "RECO", 7633629, "Rockland Electric"),
]


@transaction.atomic
def install_reference_data(**signal: Any) -> None:
    """Fill a new installation, and add a new release's parameters. Leave what staff have edited alone."""
    if pending_migrations():
        return
    _, is_new = Installation.objects.get_or_create(pk=1)
    if is_new:
        Organisation.objects.create(role=Role.PJM, name="PJM")
        _install_zones()
        Product.objects.create(**DEFAULT_PRODUCT)
        Holiday.objects.bulk_create(
            Holiday(day=day, name=name)
            for year in HOLIDAY_YEARS
            for day, name in default_business_holidays(year).items()
        )
    known = set(ParameterValue.objects.values_list("name", flat=True))
    ParameterValue.objects.bulk_create(
        ParameterValue(
            name=name,
            millionths=to_millionths(definition.default),
            source=definition.source,
            valid_from=Term.BEGINNING,
            recorded_at=timezone.now(),
        )
        for name, definition in catalogue().items()
        if name not in known
    )


def _install_zones() -> None:
    zones, nodes = [], []
    for code, load_code, pnode_id, name in ZONES:
        zone = Zone(code=code, load_code=load_code, name=name)
        zone.node = PricingNode(pnode_id=pnode_id, name=code, kind="ZONE", zone=zone)
        zones.append(zone)
        nodes.append(zone.node)
    Zone.objects.bulk_create(zones)
    PricingNode.objects.bulk_create(nodes)
