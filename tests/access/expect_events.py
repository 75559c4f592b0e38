from markets.models import Capability, EmergencyOffer, Event, EventDispatch, ExpectedReduction, Telemetry
from tests.access.table import CSPS, EVERYONE, PUBLIC, Expect, Subject, api, api_acts

TRADERS = f"{CSPS} pjm"
live = Subject(lambda: Event.objects.filter(status="declared").first(), EVERYONE)
dispatch = Subject(
    lambda: EventDispatch.objects.filter(registration__name="Navesink wire mill").first(), "csp edc pjm"
)

EXPECTED = {
    "event-list": Expect(EVERYONE),
    "event-add": Expect("pjm"),
    "event-record": Expect("pjm"),
    "event-detail": Expect(EVERYONE, live),
    "event-act": Expect("pjm", live, arguments={"act": "correct"}),
    "event-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "acknowledge"}),
    "eventdispatch-list": Expect(EVERYONE),
    "public-event-list": Expect(PUBLIC),
    **api("events", live, create="pjm"),
    **api_acts("events", live, acknowledge=CSPS, extend="pjm", release="pjm", correct="pjm", cancel="pjm"),
    **api_acts("events", live, add="pjm", reinstate="pjm", pais="pjm"),
    "POST api-events-suggest": Expect("pjm", status=400),
    **api("event-dispatches", dispatch),
    "api-public-events-list": Expect(PUBLIC),
}
for page, prefix, model, writers in [
    ("expected-reduction", "expected-reductions", ExpectedReduction, CSPS),
    ("dispatch-price", "dispatch-prices", EmergencyOffer, CSPS),
    ("capability", "capabilities", Capability, CSPS),
    ("telemetry", "telemetry", Telemetry, TRADERS),
]:
    entry = Subject(model.objects.filter(recorded_by__username="csp").first, "csp pjm")
    EXPECTED |= {
        f"{page}-list": Expect(TRADERS),
        f"{page}-add": Expect(writers),
        **api(prefix, entry, create=writers),
    }
