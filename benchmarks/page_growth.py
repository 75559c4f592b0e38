"""Grow the demo on PostgreSQL by copying its rows and their dependants, in one statement for each table.

The copies are for reading only: traces, bills' totals and allocations' shares are not worked out again.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import reduce
from operator import or_
from typing import Any
from uuid import UUID, uuid4

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.models import Count, Max, Q, QuerySet
from django.utils import timezone

from compliance.capacity.calculation.amounts import calculate_charge
from compliance.capacity.calculation.measurement import ChargeBasis
from compliance.capacity.calculation.years import CspYear
from compliance.capacity.commitments.nominations import capacity_registrations
from compliance.capacity.earnings.services import divide_month
from compliance.capacity.months import EARNINGS, by_csp_and_month, mark_months_stale
from compliance.capacity.results.revisions import save_calculation
from compliance.models import CapacityPayment, CapacityResult, Commitment, LocationPerformance
from core.actors import Actor
from core.models import Job, Notice
from markets.models import Dispatch, Portfolio
from metering.models import Coverage, Upload
from registrations.models import Location, Registration
from settlements.ledger.earnings.services import split_earlier_earnings
from settlements.models import AllocatedHour, LocationEarning, Settlement

Rows = dict[Any, set[Any]]

# Shares of the locations. The rest are in the capacity programs, and every event dispatches them.
AS_THE_DEMO, ECONOMIC = 0.08, 0.05
LARGEST_AGGREGATION = 0.01
ANY_UUID = "[0-9a-f]{8}-[0-9a-f-]{27}"
# Ids that are no foreign keys, but tie a row to its subject all the same.
LOOSE_IDS = ("subject_id", "source")
# A copy of each of these models gets its own copy of the rows that these fields point to.
OWNED = {
    "Location": ("customer", "site", "meter"),
    "Listing": ("registration", "location"),
    "EdcMeter": ("meter",),
    "SuppliedSeries": ("meter",),
}
NOT_FOLLOWED = ("other_location", "upload", "job", "row")
NUMBERED = {
    "AddBack": "sorting_name",
    "Customer": "name",
    "Location": "name",
    "Portfolio": "name",
    "Posting": "source",
    "Registration": "name",
}


def grow(locations: int) -> None:
    members = {commitment: _registered(commitment) for commitment in Commitment.objects.all()}
    with transaction.atomic(), _foreign_keys_checked_afterwards():
        LocationEarning.objects.all().delete()  # Split anew below, as copies change months and aggregations.
        _add_a_year()
        demo = _with_dependants(Location.objects.all(), Registration.objects.all(), Portfolio.objects.all())
        settled = Registration.objects.filter(settlements__approved__isnull=False, portfolios=None)
        shared = Location.objects.annotate(n=Count("listings")).filter(n__gt=1)
        alone, is_economic = settled.exclude(locations__in=shared), Q(program=Registration.Program.ECONOMIC)
        economic, capacity = (_with_dependants(alone.filter(q)) for q in (is_economic, ~is_economic))
        largest = Registration.objects.annotate(n=Count("listings")).order_by("-n", "name")[0]
        member = _with_dependants(Location.objects.filter(pk=largest.locations.all()[0].pk), alone=True)
        for rows, share in ((demo, AS_THE_DEMO), (economic, ECONOMIC), (member, LARGEST_AGGREGATION)):
            _copy(rows, [0] * int(locations * share / len(rows[Location])))
        _copy(capacity, [0] * -((Location.objects.count() - locations) // len(capacity[Location])))
    _share_out_capacity(members)
    split_earlier_earnings()
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")  # As autovacuum would have by now.


def _registered(commitment: Commitment) -> int:
    whose = {"csp": commitment.csp_id, "zone": commitment.zone_id}
    return capacity_registrations(commitment.delivery_year, **whose).count()


@transaction.atomic
def _share_out_capacity(members: Mapping[Commitment, int]) -> None:
    """Grow the commitments with their registrations, and recalculate results and earnings."""
    by = Actor(None, timezone.now())
    for commitment, before in members.items():
        commitment.watts = commitment.watts * _registered(commitment) // max(before, 1)
        commitment.save()
    for result in CapacityResult.objects.order_by("start"):
        performances = LocationPerformance.objects.filter(
            digest__in=result.figures.locations.values("digest")
        )
        rows = list(performances.filter(result=result).defer("days"))
        result.current = save_calculation(
            by, calculate_charge(CspYear.of(result), result, ChargeBasis(rows)), "The installation grew"
        )
        result.approved = result.approved and result.current
        result.save()
    paid = CapacityPayment.objects.values_list("commitment__csp", "commitment__zone", "month")
    mark_months_stale(by, months := set(paid), [EARNINGS])
    for month in by_csp_and_month(months):
        divide_month(month)


def _add_a_year() -> None:
    """Add a year of fortnightly economic settlements, daily allocations, and weekly files and jobs."""
    confirmed = Settlement.objects.filter(
        registration__program=Registration.Program.ECONOMIC, status="confirmed", portfolio=None
    )
    for case in confirmed.order_by("registration_id", "-day").distinct("registration_id"):
        dispatches = Dispatch.objects.filter(registration=case.registration_id)
        rows = _with_dependants(Settlement.objects.filter(pk=case.pk), dispatches.filter(day=case.day))
        _copy(rows, _free(range(14, 365, 14), case.day, dispatches))
    hours = AllocatedHour.objects.filter(program=AllocatedHour.Program.ECONOMIC)
    day = hours.aggregate(day=Max("day"))["day"]
    _copy(_with_dependants(hours.filter(day=day)), _free(range(1, 365), day, hours))
    files = Upload.objects.all(), Coverage.objects.all(), Job.objects.exclude(finished_at=None)
    _copy(_with_dependants(*files), range(7, 365, 7))


def _free(days_back: range, day: Any, taken: QuerySet[Any]) -> list[int]:
    days = set(taken.values_list("day", flat=True))
    return [back for back in days_back if day - timedelta(back) not in days]


def _with_dependants(*seeds: QuerySet[Any], alone: bool = False) -> Rows:
    """Collect the rows and all that depend on them.

    With `alone`, a location's copies join its registration and stay its customer's.
    """
    rows: Rows = defaultdict(set)
    for seed in seeds:
        rows[seed.model] |= set(seed.values_list("pk", flat=True))
    size = 0
    while size < (size := sum(map(len, rows.values()))):
        subjects = _uuids(rows)
        for model in apps.get_models(include_auto_created=True):
            links = [
                Q(**{f"{field.name}__in": ids})
                for field in model._meta.concrete_fields
                if field.name not in NOT_FOLLOWED
                and (ids := subjects if _is_loose(field) else rows.get(field.related_model))
            ]
            if links:
                rows[model] |= set(
                    model._base_manager.filter(reduce(or_, links)).values_list("pk", flat=True)
                )
            for name in OWNED.get(model.__name__, ()):
                if not (alone and name in ("customer", "registration")):
                    owners = model._base_manager.filter(pk__in=rows[model]).values_list(name, flat=True)
                    rows[model._meta.get_field(name).related_model] |= set(owners)
    named = set(map(str, _uuids(rows)))
    rows[Notice] = {pk for pk, url in Notice.objects.values_list("pk", "url") if named & set(url.split("/"))}
    return {model: ids for model, ids in rows.items() if ids}


def _uuids(rows: Rows) -> list[UUID]:
    return [pk for ids in rows.values() for pk in ids if isinstance(pk, UUID)]


def _is_loose(field: Any) -> bool:
    return field.name in LOOSE_IDS and field.get_internal_type() == "UUIDField"


def _copy(rows: Rows, days_back: Sequence[int]) -> None:
    """Insert a copy of the rows for each of `days_back`, dated that much earlier."""
    salt, serial = uuid4().hex, Location.objects.count() + Settlement.objects.count()
    last_ids = {model: model._base_manager.order_by("-pk").values_list("pk")[0][0] for model in rows}

    def among(ids: Any, kind: str) -> str:
        return f"'{{{','.join(map(str, sorted(ids)))}}}'::{kind}[]"

    def new_uuid(old: str) -> str:
        return f"md5({old} || '{salt}' || copy)::uuid"

    def new_id(model: Any, old: str) -> str:
        if model._meta.pk.is_relation:
            model = model._meta.pk.related_model
        if isinstance(last := last_ids[model], UUID):
            return f"CASE WHEN {old} = ANY({among(rows[model], 'uuid')}) THEN {new_uuid(old)} ELSE {old} END"
        place = f"array_position({among(rows[model], 'bigint')}, {old})"
        return f"coalesce({last} + (copy - 1) * {len(rows[model])} + {place}, {old})"

    def value(model: Any, field: Any) -> str:
        old, kind = f'original."{field.column}"', field.get_internal_type()
        if field.related_model in rows or field.primary_key:
            return new_id(field.related_model or model, old)
        if kind == "UUIDField":
            return new_uuid(old)
        if kind in ("DateField", "DateTimeField"):
            return f"{old} - back * interval '1 day'"
        if field.name == NUMBERED.get(model.__name__):
            return f"{old} || ' ' || ({serial} + copy)"
        if field.name in ("account_number", "account_key"):
            return f"upper(left(md5({old} || '{salt}' || copy), 12))"
        if field.name == "url":
            named = f"substring({old} from '{ANY_UUID}')"
            return f"coalesce(replace({old}, {named}, {new_uuid(named)}::text), {old})"
        if (model.__name__, field.name) == ("BillLine", "number"):
            last = model.objects.aggregate(last=Max("number"))["last"]
            return f"{last} + row_number() OVER ()"
        return old

    with connection.cursor() as cursor:
        for model, ids in rows.items():
            fields, key = model._meta.concrete_fields, model._meta.pk
            table, columns = model._meta.db_table, ", ".join(f'"{field.column}"' for field in fields)
            values = ", ".join(value(model, field) for field in fields)
            cursor.execute(
                f"WITH original AS MATERIALIZED (SELECT * FROM {table} WHERE {key.column} = ANY(%s)) "
                f"INSERT INTO {table} ({columns}) SELECT {values} "
                "FROM unnest(%s::int[]) WITH ORDINALITY AS copies (back, copy), original",
                [list(ids), list(days_back)],
            )
        for statement in connection.ops.sequence_reset_sql(no_style(), list(rows)):
            cursor.execute(statement)


@contextmanager
def _foreign_keys_checked_afterwards() -> Iterator[None]:
    """Check foreign keys once for each table, which is far quicker than once for each row."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) "
            "FROM pg_constraint WHERE contype = 'f' AND connamespace = 'public'::regnamespace"
        )
        keys = cursor.fetchall()
        for table, name, _ in keys:
            cursor.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
        yield
        cursor.execute("ANALYZE")
        for table, name, definition in keys:
            cursor.execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}")
