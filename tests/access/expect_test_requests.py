from django.utils import timezone

from compliance.capacity.requested_tests.forms import RequestForm
from compliance.capacity.requested_tests.sites import open_to_testing
from compliance.models import CapacityResult, CapacityTestRequest
from core.actors import Actor
from core.models import User
from tests.access.table import CSPS, EVERYONE, Expect, Subject, api, api_acts


def waiting_request():
    by = Actor(User.objects.get(username="csp"), timezone.now())
    if found := CapacityTestRequest.objects.filter(csp=by.organisation, status="requested").first():
        return found
    free = open_to_testing(by, by.organisation).exclude(test_requests__status="scheduled").first()
    values = {"zone": free.zone, "delivery_year": free.delivery_year, "registrations": [free]}
    return RequestForm.submit(by, values)


request = Subject(waiting_request, "csp pjm")
event_result = Subject(
    lambda: CapacityResult.objects.filter(csp__users__username="csp", is_test=False).first(), "csp pjm"
)

EXPECTED = {
    "capacitytestrequest-list": Expect(f"{CSPS} pjm"),
    "capacitytestrequest-add": Expect(CSPS),
    "capacitytestrequest-detail": Expect(EVERYONE, request),
    "capacitytestrequest-sites": Expect(EVERYONE, request),
    "capacitytestrequest-edit": Expect(CSPS, request),
    "capacitytestrequest-act": Expect("pjm", request, arguments={"act": "schedule"}),
    "capacitytestrequest-bulk-act": Expect(EVERYONE, status=302, arguments={"act": "refuse"}),
    "capacityresult-retest": Expect(CSPS, event_result, 409),
    **api("test-requests", request, create=CSPS, edit=CSPS),
    **api_acts("test-requests", request, schedule="pjm", refuse="pjm", reopen="pjm", withdraw=CSPS),
    "api-test-requests-registrations": Expect(EVERYONE, request),
}
