"""Validate rows of text, and match each with the record that it updates."""

from collections.abc import Callable, Hashable
from copy import deepcopy

from django.forms import Form, ValidationError

from core.files.imports.cells import YesNoCell
from core.files.imports.importer import Importer
from core.files.imports.parser import Contents
from core.files.imports.rows import Row
from core.refusals import Refusal

Progress = Callable[[float], None]
ROWS_BETWEEN_REPORTS = 250


def check_rows(importer: Importer, contents: Contents, progress: Progress) -> list[Row]:
    """Return the rows that differ from what is stored, with whatever is wrong in each row's `errors`."""
    rows = contents.rows
    _parse(importer, contents)
    importer.prepare(rows)
    _match(importer, rows)
    for row in rows:
        _fill_blanks(importer, row)
    importer.reconcile(rows)
    pending = [row for row in rows if row.errors or not importer.is_unchanged(row)]
    for count, row in enumerate(pending):
        if count % ROWS_BETWEEN_REPORTS == 0:
            progress(count / len(pending))
        _validate(importer, row)
    return pending


def _parse(importer: Importer, contents: Contents) -> None:
    for row in contents.rows:
        for name, text in row.cells.items():
            try:
                row.values[name] = importer.columns[name].cell.clean(text, contents.style)
            except ValueError as error:
                row.lack(str(error), name)


def _match(importer: Importer, rows: list[Row]) -> None:
    if not importer.key:
        return
    keyed: dict[Hashable, Row] = {}
    # A key that lacks a value may be a guess, and must not be held against a sound row.
    for row in sorted(rows, key=lambda row: bool(row.unknown)):
        if row.errors.keys().isdisjoint(importer.key) and (key := importer.key_of(row.values)) is not None:
            first = keyed.setdefault(key, row)
            if first is not row:
                row.refuse(f"Row {first.number} is for the same record. Keep one.", importer.key[-1])
    for record in importer.candidates(list(keyed.values())):
        before = importer.stored_values(record)
        if match := keyed.get(importer.key_of(before)):
            match.instance, match.before = record, before


def _fill_blanks(importer: Importer, row: Row) -> None:
    """Let an empty cell clear an optional stored value. Otherwise the stored value or the default holds."""
    for name in [name for name, value in row.values.items() if value is None]:
        cell = importer.columns[name].cell
        if row.instance is None or cell.field.required:
            del row.values[name]
        elif isinstance(cell, YesNoCell):
            row.values[name] = cell.from_stored(None)


def _validate(importer: Importer, row: Row) -> None:
    """Run the row's form. Where a value is unknown, report only what is wrong with each cell by itself."""
    earlier, form = deepcopy(row.unknown if row.is_in_doubt else row.errors), None
    try:
        form = importer.form(row)
        row.cleaned = form.valid_data()
        row.warnings += form.warnings
    except Refusal as refusal:
        row.take(refusal)
    if not row.errors:
        return
    of_cells = _errors_by_themselves(form) if form is not None else {}
    if row.is_in_doubt or any(name not in row.given for name in of_cells):
        row.errors = of_cells | earlier
    if not row.errors.keys().isdisjoint(importer.key):
        # It may mean a record on file, which has the values that the file has no columns for.
        row.errors = {
            name: texts
            for name, texts in row.errors.items()
            if name in ("", *row.cells, *importer.key, *row.unknown)
        }


def _errors_by_themselves(form: Form) -> dict[str, list[str]]:
    """Return the form's errors that no other field has a part in."""
    errors = {}
    for name in form.errors.keys() & form.fields.keys():
        try:
            form.fields[name].clean(form[name].data)
        except ValidationError as error:
            errors[name] = error.messages
    return errors
