"""Link a test's result to the earlier and later tests of the same registrations, and to its requests."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from uuid import UUID

from django.db.models import OuterRef, Q, QuerySet, Subquery
from more_itertools import map_reduce

from compliance.models.requested_tests import CapacityTestRequest
from compliance.models.results import CapacityResult
from core.db.bulk import among
from markets.models import EventDispatch


@dataclass
class Links:
    """Each list is oldest first. `requests` has those that the test answered, and those for its retest."""

    earlier_tests: list[CapacityResult] = field(default_factory=list)
    retests: list[CapacityResult] = field(default_factory=list)
    requests: list[CapacityTestRequest] = field(default_factory=list)


def links_of(results: Sequence[CapacityResult]) -> dict[UUID, Links]:
    """Link the results by who was dispatched, so that a test which nobody asked for is linked too."""
    links = {result.pk: Links() for result in results}
    tests = [result for result in results if result.is_test]
    years = _tests_by_year(tests)
    tested = _registrations_in([test for year in years.values() if year[1:] for test in year])
    for test in tests:
        for other in years[_year_of(test)]:
            if other != test and not tested[test.key].isdisjoint(tested[other.key]):
                found = links[test.pk]
                (found.earlier_tests if other.start < test.start else found.retests).append(other)
    by_key = {test.key: test.pk for test in tests}
    related = Q(event__in=among({test.event_id for test in tests})) | Q(retest_of__in=among(by_key.values()))
    requests = (
        CapacityTestRequest.objects.filter(related).select_related("event").order_by("created_at", "pk")
    )
    for request in requests if tests else ():
        answer = request.event_id and by_key.get((request.event_id, request.csp_id, request.zone_id))
        for pk in links.keys() & {answer, request.retest_of_id}:
            links[pk].requests.append(request)
    return links


def _year_of(result: CapacityResult) -> tuple[UUID, UUID, int]:
    return result.csp_id, result.zone_id, result.delivery_year


def _tests_by_year(tests: Sequence[CapacityResult]) -> dict[tuple[UUID, UUID, int], list[CapacityResult]]:
    """Gather all the tests of each CSP, zone and Delivery Year that these have, oldest first."""
    rows = CapacityResult.objects.filter(
        is_test=True,
        csp__in={test.csp_id for test in tests},
        zone__in={test.zone_id for test in tests},
        delivery_year__in={test.delivery_year for test in tests},
    )
    return map_reduce(rows.order_by("start", "pk"), _year_of)


def _registrations_in(tests: Sequence[CapacityResult]) -> dict[tuple[UUID, ...], set[UUID]]:
    """Map each result's key to the registrations whose dispatches stand."""
    rows = EventDispatch.standing().filter(
        event__in={test.event_id for test in tests},
        registration__csp__in={test.csp_id for test in tests},
        registration__zone__in={test.zone_id for test in tests},
    )
    tested = defaultdict(set)
    columns = ("event", "registration__csp", "registration__zone", "registration")
    for *key, registration in rows.order_by().values_list(*columns):
        tested[tuple(key)].add(registration)
    return tested


def with_results(requests: QuerySet[CapacityTestRequest]) -> QuerySet[CapacityTestRequest]:
    """Give each request the `result_id` of the test that answered it, which is None until that is over."""
    results = CapacityResult.objects.filter(
        event=OuterRef("event"), csp=OuterRef("csp"), zone=OuterRef("zone")
    )
    return requests.annotate(result_id=Subquery(results.order_by().values("pk")))
