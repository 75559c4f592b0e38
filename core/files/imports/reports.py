"""Report what a dry run or an import found, as it is stored with the file and given by the API."""

from hashlib import sha256
from typing import Any

from core.files.imports.importer import Importer
from core.files.imports.parser import Contents
from core.files.imports.rows import Row

MOST_ERRORS = 5_000
MOST_WARNINGS = 500
MOST_CHANGES = 200
ROWS_SHOWN = 10
REQUIRED = "This field is required."


def report_on(importer: Importer, contents: Contents, pending: list[Row]) -> dict[str, Any]:
    sound = [row for row in pending if not row.errors]
    errors = _errors(importer, contents)
    changes = [(row, name) for row in sound if row.instance is not None for name in row.changed]
    warnings = [(row, warning) for row in sound for warning in row.warnings]
    shown = [importer.columns[name] for name in contents.letters]
    return {
        "rows": len(contents.rows),
        "new": sum(row.instance is None for row in sound),
        "changed": sum(row.instance is not None for row in sound),
        "unchanged": len(contents.rows) - len(pending),
        "refused": len(pending) - len(sound),
        "error_count": len(errors),
        "errors": errors[:MOST_ERRORS],
        "warning_count": len(warnings),
        "warnings": [
            _cell_message(importer, contents, row, warning.field, warning.text)
            for row, warning in warnings[:MOST_WARNINGS]
        ],
        "change_count": len(changes),
        "changes": [
            {
                "row": row.number,
                "record": str(row.instance),
                "column": importer.columns[name].heading,
                "before": _text(importer, name, row.before.get(name)),
                "after": _text(importer, name, row.values[name]),
            }
            for row, name in changes[:MOST_CHANGES]
        ],
        "columns": [column.heading for column in shown],
        "first_rows": [
            {"row": row.number, "cells": [_text(importer, c.name, row.values.get(c.name)) for c in shown]}
            for row in sound[:ROWS_SHOWN]
        ],
        "notes": contents.notes,
    }


def fingerprint_of(importer: Importer, pending: list[Row]) -> str:
    """Digest which rows are new, and each stored value that the others replace. Ask before writing."""
    effects = [
        (row.number, None if row.instance is None else [_change(importer, row, name) for name in row.changed])
        for row in pending
    ]
    return sha256(ascii(effects).encode()).hexdigest()


def _change(importer: Importer, row: Row, name: str) -> tuple[str, str, str]:
    return name, _text(importer, name, row.before.get(name)), _text(importer, name, row.values[name])


def _text(importer: Importer, name: str, value: Any) -> str:
    cell = importer.columns[name].cell.render(value)
    return "" if cell is None else str(cell)


def _errors(importer: Importer, contents: Contents) -> list[dict[str, Any]]:
    """List the errors. A column that the file lacks is reported once, at the first row that needs it."""
    errors, lacking = [], set()
    for row in contents.rows:
        for name, messages in row.errors.items():
            if messages == [REQUIRED] and name not in contents.letters:
                if name in lacking:
                    continue
                lacking.add(name)
                messages = ["The file needs this column. Add it."]
            message = " ".join(messages).replace(REQUIRED, "This cell needs a value.")
            errors.append(_cell_message(importer, contents, row, name, message))
    return errors


def _cell_message(
    importer: Importer, contents: Contents, row: Row, name: str, message: str
) -> dict[str, Any]:
    return {
        "row": row.number,
        "letter": contents.letters.get(name, ""),
        "column": getattr(importer.columns.get(name), "heading", ""),
        "field": name,
        "value": row.cells.get(name, "")[:200],
        "message": message,
    }
