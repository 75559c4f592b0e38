"""Ask what applies to a file as a whole."""

from django import forms
from django.core.files import File

from core.files.imports.importer import Importer
from core.files.tabular.dates import DATE_ORDERS
from core.files.tabular.numbers import DECIMAL_MARKS
from core.files.uploads.services import receive_file
from core.models import RecordFile
from core.web.forms import InputForm, ServiceForm

MOST_MEGABYTES = 50


class AnswersForm(InputForm):
    date_order = forms.ChoiceField(
        choices=list(DATE_ORDERS.items()), required=False, help_text="For dates such as 06/01/2027."
    )
    decimal = forms.ChoiceField(
        choices=list(DECIMAL_MARKS.items()), required=False, help_text="For numbers such as 1.234."
    )

    def answers(self) -> dict[str, str]:
        return {name: value for name in AnswersForm.base_fields if (value := self.valid_data()[name])}


class SeenForm(InputForm):
    fingerprint = forms.CharField(
        required=False, help_text="From the `report` that you saw: 409 if there has been another dry run."
    )


class FileForm(ServiceForm):
    importer: type[Importer]
    is_atomic = False
    file = forms.FileField(help_text="CSV or Excel. Nothing is stored until you have seen the dry run.")

    def clean_file(self) -> File:
        if self.cleaned_data["file"].size > MOST_MEGABYTES * 2**20:
            raise forms.ValidationError(f"The file may be at most {MOST_MEGABYTES} MB. Send it in parts.")
        return self.cleaned_data["file"]

    def save(self, answers: dict[str, str] | None = None, import_now: bool = False) -> RecordFile:
        file = self.valid_data()["file"]
        options = {name: self[name].data for name in self.importer.options_form.base_fields}
        return receive_file(self.by, self.importer.name, file, options, import_now, answers=answers or {})


def file_form(importer: type[Importer]) -> type[FileForm]:
    """Build the form that takes a file together with the options of its kind."""
    bases = (FileForm,) if importer.options_form is InputForm else (importer.options_form, FileForm)
    return type("FileForm", bases, {"importer": importer, "roles": importer.roles()})
