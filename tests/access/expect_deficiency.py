from compliance.models import Deficiency
from tests.access.table import CSPS, EVERYONE, Expect, Subject, api

month = Subject(lambda: Deficiency.objects.filter(csp__users__username="csp").first(), "csp pjm")

EXPECTED = {
    "exposure": Expect(f"{CSPS} pjm"),
    "api-exposure-list": Expect(f"{CSPS} pjm"),
    "deficiency-list": Expect(f"{CSPS} pjm"),
    "deficiency-detail": Expect(EVERYONE, month),
    **api("deficiencies", month),
    "api-deficiencies-versions": Expect(EVERYONE, month),
}
