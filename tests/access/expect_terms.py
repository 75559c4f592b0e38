from tests.access.expect_registrations import location
from tests.access.table import CSPS, EDCS, Expect

EXPECTED = {
    "location-timeline": Expect(f"{CSPS} {EDCS} pjm", location),
    "location-change": Expect(CSPS, location),
    "location-withdraw": Expect(CSPS, location, status=404),
    "api-locations-timeline": Expect(f"{CSPS} {EDCS} pjm", location),
    "POST api-locations-change": Expect(CSPS, location, status=400),
    "POST api-locations-withdraw": Expect(CSPS, location, status=400),
}
