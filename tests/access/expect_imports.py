from core.models import RecordFile
from registrations.models import DeniedValue, ListedAccount, RecordedEventDay
from tests.access.table import CSPS, EDCS, EVERYONE, PARTIES, Expect, Subject, api

imported = Subject(lambda: RecordFile.objects.filter(user__username="csp").first(), "csp")
CUSTOMERS = {"kind": "customers"}

EXPECTED = {
    "import-list": Expect(EVERYONE),
    "import-detail": Expect(EVERYONE, imported),
    "import-download": Expect(EVERYONE, imported),
    "import-errors": Expect(EVERYONE, imported),
    "import-new": Expect(CSPS, arguments=CUSTOMERS),
    "import-template": Expect(CSPS, arguments=CUSTOMERS),
    "import-export": Expect(CSPS, arguments=CUSTOMERS),
    **api("imports", imported),
    "POST api-imports-list": Expect(CSPS, status=400, body=CUSTOMERS),
    "POST api-imports-import": Expect(CSPS, imported, 409),
    "POST api-imports-check": Expect(CSPS, imported, 409),
    "POST api-imports-discard": Expect(CSPS, imported, 409),
    "api-imports-file": Expect(EVERYONE, imported),
    "api-import-kinds-list": Expect(EVERYONE),
    "api-import-kinds-template": Expect(CSPS, arguments=CUSTOMERS),
    "api-import-kinds-export": Expect(CSPS, arguments=CUSTOMERS),
}

listed = Subject(lambda: ListedAccount.objects.filter(edc__users__username="edc").first(), "edc")
denied_value = Subject(lambda: DeniedValue.objects.first(), "csp edc pjm")
event_day = Subject(lambda: RecordedEventDay.objects.first(), PARTIES)
STALE = {"seen": "stale"}

EXPECTED |= {
    "account-check": Expect(EDCS),
    "listed-account-list": Expect(EDCS),
    "denied-value-list": Expect(f"{CSPS} {EDCS} pjm"),
    "recorded-event-day-list": Expect(EVERYONE),
    **api("listed-accounts", listed),
    **api("denied-values", denied_value),
    **api("recorded-event-days", event_day),
    "api-account-comparisons-list": Expect(EDCS),
    "api-account-comparisons-summary": Expect(EDCS),
    "POST api-account-comparisons-approve-matches": Expect(EDCS, status=409, body=STALE),
    "POST api-account-comparisons-approve-incomplete": Expect(EDCS, status=409, body=STALE),
    "POST api-account-comparisons-deny-differing": Expect(EDCS, status=409, body=STALE),
    "POST api-account-comparisons-deny-unlisted": Expect(EDCS, status=409, body=STALE),
}
