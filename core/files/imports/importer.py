from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import QuerySet
from django.forms.utils import pretty_name

from core.actors import Actor
from core.files.imports.cells import Cell, ListCell, RecordCell, cell_for, usual_names
from core.files.imports.rows import Row
from core.models import RecordFile
from core.refusals import Forbidden
from core.web.forms import InputForm, ServiceForm, VisibleChoiceField

ROWS_WITH_MONEY = 25


@dataclass(frozen=True)
class Column:
    name: str
    heading: str
    other_headings: tuple[str, ...]
    cell: Cell
    is_required: bool
    help_text: str


class Importer:
    """An importer is one kind of file, listed in `config.wiring.files`. Stored files hold its `name`."""

    name: ClassVar[str]
    title: ClassVar[str]
    intro: ClassVar[str] = ""
    form_class: ClassVar[type[ServiceForm]]
    list_url: ClassVar[str] = "home"
    # The fields that tell one record from another. Two rows of a file may not share them.
    key: ClassVar[Sequence[str]] = ()
    # By field of the key: what an empty cell stands for.
    key_defaults: ClassVar[Mapping[str, Any]] = {}
    # The columns that a file must have, where the required fields of the key are too few.
    needed_columns: ClassVar[Sequence[str]] = ()
    # By field: the heading in templates and exports where the label is a poor one, and others that are read.
    headings: ClassVar[Mapping[str, str]] = {}
    aliases: ClassVar[Mapping[str, Sequence[str]]] = {}
    # By field that chooses a record: what a cell may call it, and what to prefetch for the form's checks.
    record_names: ClassVar[Mapping[str, Callable[[Any], Iterable[Any]]]] = {}
    prefetched: ClassVar[Mapping[str, Sequence[str]]] = {}
    # By field with choices: other words for each choice than its name and its label.
    choice_names: ClassVar[Mapping[str, Mapping[str, Sequence[str]]]] = {}
    # Fields of the form that are no columns.
    left_out: ClassVar[Sequence[str]] = ()
    # Headings that the export adds for the reader, filled by `notes_on`. An import passes over them.
    note_headings: ClassVar[Sequence[str]] = ()
    # What is asked once for the whole file. Its cleaned data is `self.options`. Give every field a default.
    options_form: ClassVar[type[InputForm]] = InputForm
    most_rows: ClassVar[int] = 100_000
    # True where a shadow's staff, who record other parties' acts, have no use for it.
    needs_own_role: ClassVar[bool] = False
    # True where the report is to name the money that each row touches, as the form's page would.
    reports_money: ClassVar[bool] = False

    # The file whose rows are being written.
    file: RecordFile
    # The headings in that file that belong to no column.
    unread_headings: Sequence[str] = ()

    def __init__(self, by: Actor, options: Mapping[str, Any] | None = None) -> None:
        if not self.is_for(by):
            raise Forbidden("This kind of file is not for your kind of organisation.")
        self.by = by.acting_as(*self.roles())
        self.options = self.options_form.from_values(options or {}, by=by).valid_data()

    @classmethod
    def roles(cls) -> Sequence[str]:
        return cls.form_class.roles

    @classmethod
    def is_for(cls, by: Actor) -> bool:
        """Say whether the user may use this kind of file. A read-only user can still export it."""
        return by.role in cls.roles() if cls.needs_own_role else by.has_role(*cls.roles())

    @classmethod
    def is_offered(cls, by: Actor) -> bool:
        return cls.is_for(by)

    @classmethod
    def has_export(cls) -> bool:
        return cls.stored is not Importer.stored

    def stored(self) -> Iterable[Any]:
        """Return the user's records, fetching along all that `values_of` reads."""
        return ()

    def candidates(self, rows: Sequence[Row]) -> Iterable[Any]:
        """Return the records that these rows might update. Narrow it where `stored` grows without end."""
        return self.stored()

    def values_of(self, record: Any) -> dict[str, Any]:
        return self.blank_form.initial_from(record)

    def name_of(self, record: Any) -> str:
        """Name a stored record in the report of what a file changes."""
        return str(record)

    def notes_on(self, record: Any) -> Sequence[Any]:
        return ()

    def key_of(self, values: Mapping[str, Any]) -> Hashable | None:
        """Return the key by which values name a record, or None where they name none."""
        defaults = {name: value for name, value in self.key_defaults.items() if not values.get(name)}
        key = tuple(defaults.get(name, values.get(name)) for name in self.key)
        return key if any(part is not None for part in key) else None

    def prepare(self, rows: list[Row]) -> None:
        """Look at the rows' `values` before they are matched and validated, to fetch for them or refuse."""

    def reconcile(self, rows: list[Row]) -> None:
        """Look at the rows again once they are matched, and have `instance` and `before`."""

    def is_unchanged(self, row: Row) -> bool:
        """Say whether the row equals its record. Such a row is neither validated nor written."""
        return row.instance is not None and not row.changed

    def form(self, row: Row) -> ServiceForm:
        return self.form_class.from_values(row.given, by=self.by, instance=row.instance, known=self.known)

    def write(self, rows: list[Row]) -> str | None:
        """Store the valid new and changed rows, inside a transaction. Return any remark for the report."""
        touched: list[str] = []
        for row in rows:
            with row.attempt():
                form = self.form(row)
                values = form.valid_data()
                asks = self.reports_money and len(touched) < ROWS_WITH_MONEY
                if asks and (found := form.find_consequences(values)):
                    groups = "; ".join(group.summary for group in found.groups)
                    touched.append(f"Row {row.number} touches {groups}.")
                form.save()
        if not touched:
            return None
        rest = ["Any later rows may touch money too."] * (len(touched) == ROWS_WITH_MONEY)
        return " ".join([*touched, *rest, "Amounts are credits to CSPs in the ledger."])

    @property
    def passes(self) -> int:
        """Say how many times `write` puts each row through `write_together`, for the progress bar."""
        return 1

    def finish(self, rows: list[Row]) -> str | None:
        """Follow up a `write` without errors, given the unchanged rows too. Return any remark."""
        return None

    def required_columns(self) -> list[str]:
        """Name the columns that a row must have to be taken for the header."""
        required = [column.name for column in self.columns.values() if column.is_required]
        return list(self.needed_columns) or [name for name in self.key if name in required] or required

    def choices_for(self, name: str, records: QuerySet[Any]) -> Iterable[Any]:
        return records.prefetch_related(*self.prefetched.get(name, ()))

    def cell(self, name: str, field: forms.Field) -> Cell:
        if not isinstance(field, forms.ModelChoiceField):
            return cell_for(field, self.choice_names.get(name, {}))
        records = self.choices_for(name, field.queryset)  # type: ignore[arg-type]
        cell = RecordCell(field, records, self.record_names.get(name, usual_names))
        return ListCell(cell) if isinstance(field, forms.ModelMultipleChoiceField) else cell

    @cached_property
    def blank_form(self) -> ServiceForm:
        """Build the form only for its fields, which a read-only user needs too."""
        user = copy(self.by.user)
        if user:
            user.is_read_only = False
        return self.form_class(by=replace(self.by, user=user))

    @cached_property
    def columns(self) -> dict[str, Column]:
        columns = {}
        for name, field in self.blank_form.fields.items():
            if name in self.left_out or isinstance(field, forms.FileField):
                continue
            label, unit = str(field.label or pretty_name(name)), getattr(field, "unit", "")
            heading = self.headings.get(name, label)
            others = (heading, label, *self.aliases.get(name, ()))
            columns[name] = Column(
                name,
                f"{heading} ({unit})" if unit else heading,
                (*others, *(f"{other} {unit}" for other in others if unit)),
                self.cell(name, field),
                field.required and self.blank_form.get_initial_for_field(field, name) is None,
                str(field.help_text),
            )
        return columns

    @cached_property
    def known(self) -> dict[str, Mapping[str, Any]]:
        """Collect the records that each field may choose, so that no row's form has to query for them."""
        cells = {
            name: getattr(column.cell, "item_cell", column.cell) for name, column in self.columns.items()
        }
        return {
            name: cell.known
            for name, cell in cells.items()
            if isinstance(cell, RecordCell) and isinstance(cell.field, VisibleChoiceField)
        }

    def stored_values(self, record: Any) -> dict[str, Any]:
        values = self.values_of(record)
        return {name: column.cell.from_stored(values.get(name)) for name, column in self.columns.items()}
