"""Import records by spreadsheet, all or nothing, with a template, a dry run and an export.

An import is declared from the `ServiceForm` that validates one record, and listed in
`config.wiring.files`. That gives it pages under /imports/, and routes under /api/v1/imports/ and
/api/v1/import-kinds/:

    class OfferImport(Importer):
        name, title = "offers", "Offers"
        intro = "One row for each registration and day."
        form_class = OfferForm           # its fields are the columns, and its roles may import
        list_url = "offer-list"          # where the imported records are seen
        key = ("registration", "day")    # optional: a row with a stored record's key updates that record
        aliases = {"mw": ["Megawatts"]}  # optional: more headings than each field's name and label

        def stored(self):                # optional: what is exported, and what `key` is matched against
            return Offer.visible_to(self.by.user).select_related("registration")

Link to it with `imports = ["offers"]` on a `ListPage`, or `{% url "import-new" "offers" %}`.

Each row is saved by the form's own `save`. For thousands of rows, override `write(rows)` to call a service
that takes a set: `row.cleaned` is the form's `cleaned_data`, `row.instance` the record to update, and
`row.refuse(message, field)` fails the import at that cell. The dry run is the same `write`, rolled back.
`row.lack(message, field)` does so for an empty cell on which the others depend, and holds their errors back.
`rows.write_together` finds the rows behind a service's refusal of a whole set.
`Importer` describes the other hooks. Tests and the demo can call `services.import_at_once`.
"""

from core.files.imports.importer import Importer
from core.files.imports.rows import Row
