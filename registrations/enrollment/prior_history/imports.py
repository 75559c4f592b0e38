"""Import the approvals and event days that PJM records when an installation starts in mid-year."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from datetime import date
from functools import cached_property
from itertools import product
from operator import attrgetter
from typing import Any
from uuid import UUID

from django.db.models import F, Q, QuerySet
from more_itertools import map_reduce

from core.files.imports import Row
from core.files.imports.rows import write_together
from core.models import Organisation
from core.refusals import Refusal
from registrations.changes.corrections.imports import (
    DATED,
    EQUIPPED,
    add_location_values,
    correction_of,
    keep_changed_values,
    write_corrections,
)
from registrations.changes.corrections.services import Correction
from registrations.enrollment import aggregation_imports
from registrations.enrollment.forms import RegistrationRowForm
from registrations.enrollment.imports import listings_by_case, terms_of
from registrations.enrollment.prior_history import forms, services
from registrations.enrollment.selectors import methods_on
from registrations.enrollment.terms import PER_LOCATION
from registrations.locations.fields import FIELDS, Editing, columns_with
from registrations.locations.imports import LocationColumns
from registrations.locations.selectors import peak_loads_on
from registrations.locations.services import LocationValues, add_locations
from registrations.models import CblProposal, Listing, Location, PeakLoad, RecordedEventDay, Registration
from registrations.spreadsheets import ALIASES, PortfolioImporter, account_key
from tariff.calendars import delivery_year

SHARED = aggregation_imports.shared_terms(
    (*forms.RECORDED_TERMS, "registration_name", "delivery_year", "cbl_method")
)
CORRECTABLE = {*forms.RECORDED_TERMS, *PER_LOCATION, *DATED, *EQUIPPED, "registration_name", "cbl_method"}
CLEARED_IF_EMPTY = ("last_day", "winter_firm_level_kw", "shutdown_cost")


def _account_at(location: Location) -> Hashable:
    return location.csp_id, location.edc_id, account_key(location.account_number)


def account_of(values: Mapping[str, Any]) -> tuple[Any, Any, str] | None:
    """Return the CSP, EDC and account that a row names, or None if it lacks one of them."""
    csp, edc, key = values.get("csp"), values.get("edc"), account_key(values.get("account_number"))
    return (csp.pk, edc.pk, key) if csp and edc and key else None


class ApprovedRegistrationImport(LocationColumns):
    name, title = "approved-registrations", "Registrations approved earlier"
    intro = (
        "For an installation that starts in mid-year: one row for each location of a registration that is "
        "already approved. They are marked as recorded, and start no review, deadline or notice. A row that "
        "differs from a recorded registration corrects it."
    )
    form_class = forms.ApprovedRegistrationRowForm
    list_url = "registration-list"
    key = ("csp", "edc", "account_number")

    @cached_property
    def recorded(self) -> dict[UUID, list[Listing]]:
        """Return the recorded registrations, without those that cover no day and so can be recorded anew."""
        cases = Registration.visible_to(self.by.user).filter(is_recorded=True)
        return listings_by_case(cases.filter(Q(stop=None) | Q(stop__gt=F("start"))))

    @cached_property
    def first_peaks(self) -> dict[tuple[UUID, date], PeakLoad]:
        """Return the peak loads as first registered, by location and first day, ignoring later changes."""
        capacity = (listing for listing in self.stored() if listing.registration.is_capacity)
        by_start = map_reduce(capacity, attrgetter("registration.start"), attrgetter("location_id"))
        return {
            (pk, day): row for day, ids in by_start.items() for pk, row in peak_loads_on(ids, day).items()
        }

    @cached_property
    def methods(self) -> dict[UUID, str]:
        return methods_on(list(self.recorded), self.by.today)

    def stored(self) -> list[Listing]:
        return [listing for listings in self.recorded.values() for listing in listings]

    def values_of(self, record: Listing) -> dict[str, Any]:
        case, location = record.registration, record.location
        values = {"csp": location.csp, "registration_name": case.name, "cbl_method": self.methods[case.pk]}
        values["aggregation"] = case.reference if len(self.recorded[case.pk]) > 1 else ""
        peak = self.first_peaks.get((location.pk, case.start)) if case.is_capacity else None
        peaks = {
            "delivery_year": case.delivery_year,
            "plc_kw": peak and peak.plc_watts,
            "wpl_kw": peak and peak.wpl_watts,
        }
        return self.location_values(location) | terms_of(record) | peaks | values

    def prepare(self, rows: list[Row]) -> None:
        def key(row: Row) -> Hashable | None:
            label = row.values.get("aggregation")
            return label and (row.values.get("csp"), label.casefold())

        for group in aggregation_imports.group_rows(rows, key):
            aggregation_imports.share_terms(group, SHARED)

    def key_of(self, values: Mapping[str, Any]) -> Hashable | None:
        """Key a row by account, program family and start, since a location can be registered often."""
        start = values.get("first_day")
        if values.get("option") in Registration.CAPACITY_OPTIONS:
            start = values.get("delivery_year") or delivery_year(self.by.today)
        return (account := account_of(values)) and (
            account,
            values.get("program") in (None, "economic"),
            start,
        )

    def reconcile(self, rows: list[Row]) -> None:
        self._match_other_first_days(rows)
        for row in rows:
            is_capacity = row.values.get("option") in Registration.CAPACITY_OPTIONS
            aggregation_imports.require_program_and_option(row, needs_option=True)
            if not (row.instance or is_capacity or row.values.get("first_day") or row.is_in_doubt):
                row.lack("Give the first day that the registration covered.", "first_day")
            if row.instance:
                self.keep_spellings(row)
                self._drop_what_corrects_nothing(row, is_capacity)
                for name in set(row.changed) - CORRECTABLE:
                    row.refuse(
                        f"{row.instance.location} is on file with another value. Its CSP edits that.", name
                    )
        keep_changed_values(matched := [row for row in rows if row.instance and not row.unknown])
        for first, *others in map_reduce(matched, lambda row: row.instance.location_id).values():
            for row, name in product(others, (*DATED, *EQUIPPED)):
                if row.given.get(name) != first.given.get(name):
                    row.refuse(f"Row {first.number}, of the same location, says otherwise.", name)

    def _match_other_first_days(self, rows: list[Row]) -> None:
        """Match a row to the one unmatched registration that it overlaps, to correct its first day."""
        matched, unmatched = {row.instance for row in rows}, defaultdict(list)
        for listing in self.stored():
            if listing not in matched and not listing.registration.is_capacity:
                unmatched[_account_at(listing.location), listing.registration.is_economic].append(listing)
        for row in rows:
            values = row.values
            first, last = values.get("first_day"), values.get("last_day") or date.max
            if row.instance or not first or values.get("option") in Registration.CAPACITY_OPTIONS:
                continue
            candidates = unmatched[account_of(values), values.get("program") in (None, "economic")]
            meant = [listing for listing in candidates if listing.registration.overlaps(first, last)]
            if len(meant) == 1:
                candidates.remove(meant[0])
                row.instance, row.before = meant[0], self.stored_values(meant[0])

    def _drop_what_corrects_nothing(self, row: Row, is_capacity: bool) -> None:
        idle = {
            "aggregation",
            *columns_with(Editing.FREE),
            *(("first_day", "last_day") if is_capacity else aggregation_imports.OF_ANY_PROGRAM),
        }
        case = row.instance.registration
        # The file that recorded it knows nothing of a termination since.
        if (
            case.status == Registration.Status.TERMINATED
            and (row.values.get("last_day") or date.max) >= case.stop
        ):
            idle.add("last_day")
        if case.pk in self.negotiated:
            idle.add("cbl_method")
        row.values = {
            name: value
            for name, value in row.values.items()
            if name not in idle and (value is not None or name in CLEARED_IF_EMPTY)
        }

    @cached_property
    def negotiated(self) -> set[UUID]:
        return set(
            CblProposal.objects.filter(registration__is_recorded=True).values_list("registration", flat=True)
        )

    def write(self, rows: list[Row]) -> str:
        # Corrections go first, since they can free the days that a new row takes.
        corrected = write_corrections(self.by, self._corrections([row for row in rows if row.instance]))
        by_csp = map_reduce((row for row in rows if not row.instance), lambda row: row.cleaned["csp"])
        recorded = sum(self._record(csp, new) for csp, new in by_csp.items())
        return f"Registrations recorded as approved: {recorded:,}.{corrected}"

    def _corrections(self, rows: list[Row]) -> dict[Row, Correction]:
        corrections = {}
        for case, group in map_reduce(rows, lambda row: row.instance.registration).items():
            proxy = services.CspProxy.of_csp(self.by, group[0].cleaned["csp"])
            cleaned = self._clean_terms(proxy, {row: row.instance.location for row in group})
            if not any(row.errors for row in group):
                changes = {
                    name: row.cleaned[name] for row in group for name in row.changed if name in row.cleaned
                }
                corrections[group[0]] = correction_of(case, cleaned, changes.get("registration_name", ""))
                corrections[group[0]].method = changes.get("cbl_method", "")
                for row in group:
                    add_location_values(
                        corrections[group[0]], row, self.loss_factors[row.instance.location_id]
                    )
        return corrections

    def _clean_terms(
        self, proxy: services.CspProxy, locations: Mapping[Row, Location]
    ) -> dict[Row, dict[str, Any]]:
        """Put each row through the registration's own form. A row that fails it gets the errors."""
        known = self.known | {
            "locations": {str(location.pk): location for location in locations.values()},
            "registration": {},
        }
        cleaned = {}
        for row, location in locations.items():
            given = row.given
            terms = {name: given.get(name) for name in (*forms.RECORDED_TERMS, *PER_LOCATION)}
            terms |= {
                "program": row.cleaned["program"],
                "delivery_year": row.cleaned["location"].delivery_year,
            }
            terms |= {"locations": location, "receives_notices": True}
            try:
                cleaned[row] = RegistrationRowForm.from_values(terms, by=proxy, known=known).valid_data()
            except Refusal as refusal:
                row.take(refusal)
            else:
                aggregation_imports.refuse_what_does_not_apply(row, cleaned[row], forms.RECORDED_TERMS)
        return cleaned

    def _record(self, csp: Organisation, rows: list[Row]) -> int:
        proxy = services.CspProxy.of_csp(self.by, csp)
        cleaned = self._clean_terms(proxy, self._locations(proxy, rows))
        drafts = {row: values["draft"] for row, values in cleaned.items()}
        merged = {}
        for row in drafts:
            if row.group[0] is row and all(member in drafts and not member.errors for member in row.group):
                name = row.cleaned["registration_name"] or row.cleaned["aggregation"]
                merged[row] = aggregation_imports.merged_draft([drafts[member] for member in row.group], name)
        methods = {draft.registration.pk: row.cleaned["cbl_method"] for row, draft in merged.items()}
        write_together(
            list(merged),
            lambda batch: services.record_registrations(self.by, [merged[row] for row in batch], methods),
        )
        return len(merged)

    def _locations(self, proxy: services.CspProxy, rows: list[Row]) -> dict[Row, Location]:
        """Add the locations that the CSP lacks, and refuse a row that disagrees with one on file."""
        values = self.with_customers(proxy, rows)
        stored = Location.objects.filter(csp=proxy.csp).prefetch_related("edc", "lse", "zone", "node")
        found = {_account_at(location): location for location in stored}
        factors = {location: self.loss_factors.get(location.pk) for location in found.values()}
        new: dict[Any, Row] = {}
        for row in rows:
            if account_of(row.values) not in found:
                new.setdefault(account_of(row.values), row)
        for (key, row), added in zip(
            new.items(), add_locations(proxy, [values[row] for row in new.values()]), strict=True
        ):
            found[key], factors[added] = added, values[row].loss_factor
        locations = {row: found[account_of(row.values)] for row in rows}
        for row, location in locations.items():
            for name in _disagreements(location, factors[location], values[row]):
                if row.cells.get(name):
                    row.refuse(f"{location} is on file, or in an earlier row, with another value.", name)
        return locations


def _disagreements(location: Location, loss_factor: int | None, values: LocationValues) -> Iterable[str]:
    for field, value in values.fields.items():
        stored = getattr(location, field)
        is_same = stored.pnode_id == value.pnode_id if field == "node" else stored == value
        if not is_same and field != "account_number" and FIELDS[field].editing is not Editing.FREE:
            yield FIELDS[field].name
    if loss_factor != values.loss_factor:
        yield "loss_factor"


class EventDayImport(PortfolioImporter):
    name, title = "event-days", "Earlier event days"
    intro = "Days on which a location reduced before this installation began, which its baselines leave out."
    form_class = forms.EventDayRowForm
    list_url = "recorded-event-day-list"
    key = ("location", "day")
    aliases = {"location": ALIASES["account_number"], "day": ["Date", "Event day", "Event date"]}

    def stored(self) -> QuerySet[RecordedEventDay]:
        return RecordedEventDay.visible_to(self.by.user).prefetch_related("location__csp", "location__edc")

    def values_of(self, record: RecordedEventDay) -> dict[str, Any]:
        return {"location": record.location, "day": record.day, "is_event_day": True}

    def prepare(self, rows: list[Row]) -> None:
        for row in rows:
            row.values["is_event_day"] = row.values.get("is_event_day") is not False

    def is_unchanged(self, row: Row) -> bool:
        return bool(row.instance) == row.values["is_event_day"]

    def write(self, rows: list[Row]) -> None:
        services.remove_event_days(self.by, [row.instance for row in rows if row.instance])
        services.record_event_days(
            self.by, [(row.cleaned["location"], row.cleaned["day"]) for row in rows if not row.instance]
        )
