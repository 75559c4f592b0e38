"""Import and export a CSP's registrations in every program, with one row for each location."""

from collections.abc import Sequence
from copy import copy
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from more_itertools import map_reduce

from core.db.bulk import among
from core.files.imports import Row
from core.files.imports.rows import write_together
from core.models import Role
from core.web.forms import InputForm, ServiceForm, checkbox
from registrations.changes.corrections.imports import correction_of, write_corrections
from registrations.enrollment import aggregation_imports
from registrations.enrollment.forms import RegistrationRowForm
from registrations.enrollment.review.qualification import check_registrations
from registrations.enrollment.services import Draft, draft_registrations, edit_drafts, revise
from registrations.enrollment.terms import OWN_TERMS, PLEDGES, Scope
from registrations.fields import next_delivery_year
from registrations.locations.imports import PEAKS, LocationColumns
from registrations.models import Listing, Registration
from registrations.spreadsheets import ALIASES, HEADINGS, drop_empty_cells
from tariff.delivery_years import year_period

Status = Registration.Status
CORRECTABLE = (Status.DENIED, Status.REJECTED)
# Left empty, these stay as they are stored.
KEPT_IF_EMPTY = ("registration", "aggregation", "name", "program", "first_day", "delivery_year", *PEAKS)


def terms_of(listing: Listing) -> dict[str, Any]:
    """Return a listing's terms by the form's names, without the name and peak loads, which differ by file."""
    case = listing.registration
    terms = [term for term in OWN_TERMS if not (case.is_capacity and term.scope is Scope.NOT_CAPACITY)]
    return {term.name: term.value_of(case) for term in terms if term.name != "name"} | {
        term.name: term.value_of(listing) for term in PLEDGES
    }


def listings_by_case(cases: QuerySet[Registration]) -> dict[UUID, list[Listing]]:
    rows = Listing.objects.filter(registration__in=cases).select_related("registration", "location__customer")
    related = (
        "registration__product",
        *(f"location__{name}" for name in ("csp", "edc", "lse", "zone__node", "node")),
    )
    rows = rows.prefetch_related(*related).order_by("registration__name", "registration", "id")
    return map_reduce(rows, attrgetter("registration_id"))


class SubmitForm(InputForm):
    submit = checkbox(
        "Submit them at once",
        "The file's drafts, and the denied ones that it corrects. Each must pass the checks.",
    )


class RegistrationImport(LocationColumns):
    name, title = "registrations", "Registrations"
    intro = (
        "One row for each location of a registration. It adds drafts, and corrects those that are on file."
    )
    form_class = RegistrationRowForm
    options_form = SubmitForm
    list_url = "registration-list"
    headings = HEADINGS | {"locations": "Account number"}
    aliases = ALIASES | {"locations": ALIASES["account_number"], "name": ["Registration name"]}
    note_headings = ("Location name", "Status")

    edited: set[Row]
    corrected: set[Row]  # These are approved already, and a shadow's staff correct them in PJM's place.

    @cached_property
    def listed(self) -> dict[UUID, list[Listing]]:
        return listings_by_case(Registration.visible_to(self.by.user).exclude(status=Status.WITHDRAWN))

    def stored(self) -> list[Listing]:
        return [listing for listings in self.listed.values() for listing in listings]

    def values_of(self, record: Listing) -> dict[str, Any]:
        case = record.registration
        aggregation = case.name if len(self.listed[case.pk]) > 1 else ""
        identity = {
            "registration": case,
            "aggregation": aggregation,
            "name": case.name,
            "locations": record.location,
        }
        return identity | terms_of(record) | self.peak_values(record.location_id, case.delivery_year)

    def notes_on(self, record: Listing) -> Sequence[Any]:
        return record.location.name, record.registration.get_status_display()

    def reconcile(self, rows: list[Row]) -> None:
        named = {
            row.values.get("aggregation"): row.values.get("registration")
            for row in rows
            if row.values.get("registration")
        }

        def key(row: Row) -> Any:
            label = row.values.get("aggregation")
            return row.values.get("registration") or (label and (named.get(label) or label.casefold()))

        groups = aggregation_imports.group_rows(rows, key)
        self.edited, self.corrected = set(), set()
        claimed: dict[Registration, Row] = {}
        for group in sorted(groups, key=lambda rows: rows[0].is_in_doubt):
            aggregation_imports.share_terms(group, aggregation_imports.shared_terms(self.columns))
            aggregation_imports.refuse_repeats(group, lambda row: row.values.get("locations"), "locations")
            case = group[0].values.get("registration") or self._find_registration(group)
            if case and (first := claimed.setdefault(case, group[0])) is not group[0]:
                group[0].refuse(f"Row {first.number} is for the same registration, “{case}”. Keep one.")
            elif case and case.pk not in self.listed:
                group[0].refuse("It is withdrawn. Empty this cell to register anew.", "registration")
            elif case:
                self._match(group, self.listed[case.pk])
            for row in group:
                aggregation_imports.require_program_and_option(row, needs_option=False)

    @cached_property
    def by_location(self) -> dict[UUID, list[Registration]]:
        """Index the stored registrations by location, with rejected ones last."""
        listings = sorted(self.stored(), key=lambda listing: listing.registration.status == Status.REJECTED)
        return map_reduce(listings, attrgetter("location_id"), attrgetter("registration"))

    def _find_registration(self, group: Sequence[Row]) -> Registration | None:
        """Find the registration that unreferenced rows mean, so that a resent file adds nothing twice."""
        values = group[0].values
        locations = {row.values["locations"].pk for row in group if row.values.get("locations")}
        is_economic = (values.get("program") or self.blank_form["program"].initial) == "economic"
        first, last = values.get("first_day") or self.by.today, values.get("last_day") or date.max
        if not is_economic and values.get("option") in Registration.CAPACITY_OPTIONS:
            first = last = year_period(values.get("delivery_year") or next_delivery_year(self.by))[0]
        for case in (case for location in locations for case in self.by_location.get(location, ())):
            is_same = locations == {listing.location_id for listing in self.listed[case.pk]}
            is_named = case.name == values.get("aggregation")
            if case.is_economic == is_economic and case.overlaps(first, last) and (is_same or is_named):
                return case
        return None

    def _match(self, group: Sequence[Row], listings: list[Listing]) -> None:
        """Compare the rows with a stored registration, and note whether they edit or correct it."""
        case, by_location = listings[0].registration, {listing.location: listing for listing in listings}
        for row in group:
            listing = by_location.get(row.values.get("locations")) or Listing(registration=case)  # type: ignore[arg-type]
            row.instance = case
            row.before = self.stored_values(listing) if listing.pk else self._terms_alone(listings[0])
            drop_empty_cells(row, KEPT_IF_EMPTY)
            if "receives_notices" in row.values:
                row.values["receives_notices"] = bool(row.values["receives_notices"])
            row.before |= {name: row.values.get(name) for name in self._without_effect(row, case)}
        if len(group) != len(listings) or any(row.changed for row in group):
            self.edited.update(group)
            same_locations = by_location.keys() == {row.values.get("locations") for row in group}
            if case.status in Registration.APPROVED and same_locations and self.by.has_role(Role.PJM):
                self.corrected.update(group)
            elif case.status not in (Status.DRAFT, *CORRECTABLE):
                row = next((row for row in group if row.changed), group[0])
                what = "This cannot be edited" if row.changed else "The file lacks some of its locations"
                advice = "Ask for a change on its page, or report a mistake there."
                why = f"{what}: “{case}” is {case.get_status_display()}. {advice}"
                row.refuse(why, next(iter(row.changed), ""))

    def _terms_alone(self, listing: Listing) -> dict[str, Any]:
        stored = self.stored_values(listing)
        return {name: stored[name] for name in aggregation_imports.shared_terms(stored)}

    def _without_effect(self, row: Row, case: Registration) -> list[str]:
        """Name the columns whose values change nothing in this row's program."""
        names = ["aggregation"]
        if row.given.get("option") not in Registration.CAPACITY_OPTIONS:
            return [*names, *aggregation_imports.OF_ANY_PROGRAM]
        period = {"first_day": case.start, "last_day": case.last_day}
        return [*names, *(name for name, day in period.items() if row.values.get(name) == day)]

    def is_unchanged(self, row: Row) -> bool:
        if row.instance is None or row in self.edited:
            return False
        return not (self.options["submit"] and row.instance.status == Status.DRAFT)

    def form(self, row: Row) -> ServiceForm:
        return self.form_class.from_values(row.given, by=self.by, known=self.known)

    @property
    def passes(self) -> int:
        return 2 if self.options["submit"] else 1

    def write(self, rows: list[Row]) -> str:
        for row in rows:
            aggregation_imports.refuse_what_does_not_apply(row, row.cleaned, self.columns)
        groups = {row: group for row in rows if (group := row.group)[0] is row}
        firsts = [row for row, group in groups.items() if not any(member.errors for member in group)]
        corrections = {
            row: correction_of(
                row.instance, {member: member.cleaned for member in groups[row]}, row.cleaned["name"]
            )
            for row in firsts
            if row in self.corrected
        }
        firsts = [row for row in firsts if row not in corrections]
        drafts = {row: self._draft(groups[row]) for row in firsts}
        new, edited = (
            [row for row in firsts if not row.instance],
            [row for row in firsts if row in self.edited],
        )
        write_together(edited, lambda batch: self._edit([drafts[row] for row in batch]))
        write_together(new, lambda batch: draft_registrations(self.by, [drafts[row] for row in batch]))
        remark = f"Registrations: {len(new):,} new, {len(edited):,} edited"
        if self.options["submit"]:
            self._submit({row: drafts[row].registration.pk for row in firsts if not row.errors})
            remark += f", {len(firsts):,} submitted"
        left = sum(len(self._left_out(groups[row])) for row in edited)
        return (
            f"{remark}.{write_corrections(self.by, corrections)}"
            + f" Locations that leave a registration, as it has no row for them: {left:,}." * bool(left)
        )

    def _left_out(self, group: Sequence[Row]) -> set[Any]:
        listed = {listing.location for listing in self.listed[group[0].instance.pk]}
        return listed - {row.values.get("locations") for row in group}

    def _draft(self, group: Sequence[Row]) -> Draft:
        first = group[0]
        name = first.cleaned["name"] or first.cleaned["aggregation"]
        draft = aggregation_imports.merged_draft([row.cleaned["draft"] for row in group], name)
        if first.instance:
            terms = first.cleaned["terms"] | {"name": draft.registration.name}
            draft.registration = copy(first.instance)
            revise(draft.registration, terms)
        return draft

    def _edit(self, drafts: list[Draft]) -> None:
        drafts = [Draft(copy(draft.registration), draft.listings, draft.peaks) for draft in drafts]
        if refused := [draft.registration for draft in drafts if draft.registration.status in CORRECTABLE]:
            seen = {case.pk: case.version for case in refused}
            reopened = {
                case.pk: case for case in Registration.workflow.perform("reopen", refused, self.by, {}, seen)
            }
            for case in refused:
                case.version, case.status = reopened[case.pk].version, Status.DRAFT
        edit_drafts(self.by, drafts)

    def _submit(self, ids: dict[Row, UUID]) -> None:
        def submit(batch: list[Row]) -> None:
            Registration.workflow.perform("submit", [ids[row] for row in batch], self.by)

        def refuse_failures(batch: list[Row]) -> None:
            """Give each row its failed checks, since submitting names only the first that fails."""
            cases = Registration.objects.filter(pk__in=among(ids[row] for row in batch))
            checks = check_registrations(list(cases.prefetch_related("csp")), self.by)
            for row in batch:
                for check in checks[ids[row]]:
                    if check.has_failed:
                        row.refuse(check.text)

        write_together(list(ids), submit, refuse_failures)
