from core.models import PricingNode, Zone
from markets.prices.selectors import loaded_prices, loaded_zones
from metering.models import Upload
from registrations.models import Location
from tests.access.expect_settlements import in_review
from tests.access.table import CSPS, EVERYONE, PARTIES, Expect, Subject, api

upload = Subject(lambda: Upload.objects.get(file_name="garden-valley-interval-data.csv"), "csp pjm")
imported = Subject(lambda: Upload.objects.get(file_name="laundry-revised-by-the-edc.csv"), "csp pjm")
taken_back = Subject(lambda: Upload.objects.get(stage="taken_back"), "csp pjm")
correction = Subject(lambda: Upload.objects.filter(kind="correction").first(), "csp pjm")
market_upload = Subject(lambda: Upload.objects.get(file_name="gas-prices.csv"), "pjm")
location = Subject(lambda: Location.objects.get(name="Riverside laundry"), PARTIES)
prices = Subject(lambda: loaded_prices().first(), EVERYONE)
loads = Subject(lambda: loaded_zones().first(), EVERYONE)


def series(prefix, subject):
    """Asking for versions without a day is bad input."""
    return {
        f"api-{prefix}-hours": Expect(EVERYONE, subject),
        f"api-{prefix}-versions": Expect(EVERYONE, subject, 400),
    }


EXPECTED = {
    "upload-list": Expect(EVERYONE),
    "upload-detail": Expect(EVERYONE, upload),
    "upload-download": Expect(EVERYONE, upload),
    "upload-take-back": Expect(CSPS, imported),
    "upload-restore": Expect(CSPS, taken_back),
    "reading-correction-add": Expect(CSPS),
    "meter-upload-add": Expect(CSPS),
    "meter-template": Expect(EVERYONE),
    "location-readings": Expect(EVERYONE, location),
    "owed-list": Expect(CSPS),
    "price-list": Expect(EVERYONE),
    "market-upload-add": Expect("pjm"),
    "node-prices": Expect(EVERYONE, Subject(lambda: PricingNode.objects.get(name="PSEG"), EVERYONE)),
    "zone-load": Expect(EVERYONE, Subject(lambda: Zone.objects.get(code="PSEG"), EVERYONE)),
    **api("uploads", upload),
    "api-uploads-file": Expect(EVERYONE, upload),
    "POST api-uploads-preview": Expect(CSPS, upload),
    "POST api-uploads-import": Expect(CSPS, upload),
    "POST api-uploads-discard": Expect(CSPS, upload),
    "api-uploads-consequences": Expect(EVERYONE, imported),
    "api-uploads-history": Expect(EVERYONE, taken_back),
    "POST api-uploads-take-back": Expect(CSPS, imported, 400),
    "POST api-uploads-restore": Expect(CSPS, taken_back, 400),
    **api("reading-corrections", correction, create=CSPS),
    **api("meter-uploads", upload, create=CSPS),
    "api-meter-uploads-template": Expect(EVERYONE),
    **api("market-uploads", market_upload, create="pjm"),
    **series("locations", location),
    **api("prices", prices),
    **series("prices", prices),
    **api("zonal-loads", loads),
    **series("zonal-loads", loads),
    "api-fuel-prices-list": Expect(EVERYONE),
    "api-settlements-data-changes": Expect(EVERYONE, in_review),
    "api-data-owed-list": Expect(CSPS),
}
