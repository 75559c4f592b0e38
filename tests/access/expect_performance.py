from django.utils import timezone

from compliance.capacity.commitments.forms import RatesForm
from compliance.models import CapacityResult, Commitment, ComparisonChoice, WeatherStation
from core.actors import Actor
from core.models import User
from metering.models import Upload
from tests.access.table import CSPS, EVERYONE, Expect, Subject, api, api_acts


def _rates():
    """The demo's years are settled by accredited MW, so it has no charge rates of its own."""
    figures = {"non_performance_rate": 3000, "yearly_limit": 100_000, "daily_test_rate": 50}
    by = Actor(User.objects.get(username="pjm"), timezone.now())
    return RatesForm.submit(by, {"zone": "PSEG", "delivery_year": 2024} | figures)


OWN, DESKS = "csp pjm", f"{CSPS} pjm"
result = Subject(lambda: CapacityResult.objects.filter(csp__users__username="csp").first(), OWN)
location = Subject(lambda: result.find().current.locations.exclude(method="").first(), OWN)
commitment = Subject(lambda: Commitment.objects.filter(csp__users__username="csp").first(), OWN)
choice = Subject(lambda: ComparisonChoice.objects.get(status="requested"), OWN)
station = Subject(WeatherStation.objects.get, OWN)
rates = Subject(_rates, EVERYONE)
upload = Subject(lambda: Upload.objects.get(kind="temperatures"), OWN)

EXPECTED = {
    "capacityresult-list": Expect(DESKS),
    "capacityresult-detail": Expect(EVERYONE, result),
    "capacityresult-locations": Expect(EVERYONE, result),
    "capacityresult-act": Expect("pjm", result, 409, arguments={"act": "refuse"}),
    "capacityresult-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "accept"}),
    "locationperformance-detail": Expect(EVERYONE, location),
    "commitment-list": Expect(DESKS),
    "commitment-add": Expect("pjm"),
    "commitment-detail": Expect(EVERYONE, commitment),
    "commitment-edit": Expect("pjm", commitment),
    "capacity-earning-list": Expect(DESKS),
    "api-capacity-earnings-list": Expect(DESKS),
    "chargerates-list": Expect(DESKS),
    "chargerates-add": Expect("pjm"),
    "comparisonchoice-list": Expect(DESKS),
    "comparisonchoice-add": Expect(CSPS),
    "comparisonchoice-detail": Expect(EVERYONE, choice),
    "comparisonchoice-act": Expect("pjm", choice, arguments={"act": "approve"}),
    "comparisonchoice-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "approve"}),
    "temperature-upload-add": Expect(CSPS),
    "weatherstation-detail": Expect(EVERYONE, station),
    **api("commitments", commitment, create="pjm", edit="pjm"),
    "api-commitments-payments": Expect(EVERYONE, commitment),
    "api-commitments-attribution": Expect(EVERYONE, commitment),
    "api-commitments-positions": Expect(EVERYONE),
    **api("charge-rates", rates, create="pjm"),
    **api("capacity-results", result),
    **api_acts(
        "capacity-results",
        result,
        **dict.fromkeys(("accept", "dispute", "request_retest"), CSPS),
        **dict.fromkeys(("uphold", "waive", "admit", "refuse", "approve", "disallow_baselines"), "pjm"),
        **dict.fromkeys(("proceed", "reopen"), "pjm"),
    ),
    "api-capacity-results-calculations": Expect(EVERYONE, result),
    "api-capacity-results-locations": Expect(EVERYONE, result),
    "api-capacity-results-intervals": Expect(EVERYONE, result),
    "api-capacity-results-missing-data": Expect(EVERYONE, result),
    "api-capacity-results-workbook": Expect(EVERYONE, result),
    **api("location-performances", location),
    **api("comparison-methods", choice, create=CSPS),
    **api_acts("comparison-methods", choice, approve="pjm", refuse="pjm"),
    **api("weather-stations", station),
    "api-weather-stations-hours": Expect(EVERYONE, station),
    "api-weather-stations-versions": Expect(EVERYONE, station, status=400),
    **api("temperature-uploads", upload, create=CSPS),
}
