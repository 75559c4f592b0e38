from compliance.models.peaks import WinterPeakDays
from markets.models import Capability, DeviationRate, EmergencyOffer, ExpectedReduction, Telemetry
from registrations.models import MeteredSample, WinterFactor
from tests.access.expect_registrations import location
from tests.access.table import CSPS, EDCS, EVERYONE, Expect, Subject

offer = Subject(EmergencyOffer.standing().filter(recorded_by__username="csp").first, "csp pjm")

EXPECTED = {
    "term-timeline": Expect(EVERYONE, offer, arguments={"kind": "dispatch-price"}),
    "term-withdraw": Expect(CSPS, offer, arguments={"kind": "dispatch-price"}),
    "location-timeline": Expect(f"{CSPS} {EDCS} pjm", location),
    "location-change": Expect(CSPS, location),
    "location-withdraw": Expect(CSPS, location, status=404),
    "api-locations-timeline": Expect(f"{CSPS} {EDCS} pjm", location),
    "POST api-locations-change": Expect(CSPS, location, status=400),
    "POST api-locations-withdraw": Expect(CSPS, location, status=400),
}
for prefix, model, writers in [
    ("expected-reductions", ExpectedReduction, CSPS),
    ("dispatch-prices", EmergencyOffer, CSPS),
    ("capabilities", Capability, CSPS),
    ("telemetry", Telemetry, f"{CSPS} pjm"),
    ("samples", MeteredSample, CSPS),
    ("deviation-rates", DeviationRate, "pjm"),
    ("winter-factors", WinterFactor, "pjm"),
    ("winter-peak-days", WinterPeakDays, "pjm"),
]:
    is_public = writers == "pjm"
    standing = model.standing() if is_public else model.standing().filter(recorded_by__username="csp")
    entry = Subject(
        standing.filter(**{} if is_public else {"valid_to": None}).first, EVERYONE if is_public else "csp pjm"
    )
    EXPECTED[f"api-{prefix}-timeline"] = Expect(EVERYONE, entry)
    EXPECTED[f"POST api-{prefix}-withdraw"] = Expect(writers, entry)
