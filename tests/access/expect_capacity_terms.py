from compliance.models import Accreditation, ZonePrices
from tests.access.table import CSPS, EVERYONE, Expect, Subject, api

YEAR = {"pk": 2026}
EXPECTED = {
    "capacity-terms": Expect(f"{CSPS} pjm"),
    "capacity-terms-edit": Expect("pjm", arguments=YEAR),
    "accreditation-add": Expect("pjm"),
    "zoneprices-add": Expect("pjm"),
    "api-capacity-terms-detail": Expect(EVERYONE, arguments=YEAR),
}
for prefix, model in [("accreditations", Accreditation), ("zone-prices", ZonePrices)]:
    entry = Subject(model.in_force().first, EVERYONE)
    EXPECTED |= api(prefix, entry, create="pjm")
    EXPECTED[f"api-{prefix}-timeline"] = Expect(EVERYONE, entry)
    EXPECTED[f"POST api-{prefix}-withdraw"] = Expect("pjm", entry)
