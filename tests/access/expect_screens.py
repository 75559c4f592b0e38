from compliance.models import Finding
from tests.access.table import EVERYONE, Expect, Subject, api, api_acts

finding = Subject(lambda: Finding.objects.filter(status="open").first(), "pjm")

EXPECTED = {
    "finding-list": Expect("pjm"),
    "finding-detail": Expect("pjm", finding),
    "finding-act": Expect("pjm", finding, arguments={"act": "disallow"}),
    "finding-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "dismiss"}),
    **api("findings", finding),
    **api_acts("findings", finding, dismiss="pjm", disallow="pjm"),
}
