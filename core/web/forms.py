"""Validate input with one form, whether it comes from a page, the API, the admin or an import."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from datetime import date
from functools import cached_property
from typing import Any, ClassVar, Self, cast

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS
from django.core.files.base import File
from django.db import models, transaction
from django.utils.datastructures import MultiValueDict

from core.actors import Actor
from core.consequences import Consequences
from core.models import Case, Organisation
from core.refusals import Invalid
from core.web.confirmation import Confirmation, InputWarning, Unconfirmed, report_warnings
from tariff.numbers import from_scaled, to_scaled


class ScaledField(forms.DecimalField):
    """This decimal field cleans to an integer: $ to cents, kW to W, kWh to Wh, and the rest to millionths."""

    def __init__(self, unit: str = "", **options: Any) -> None:
        self.unit, self.places = unit, {"$": 2, "kW": 3, "kWh": 3}.get(unit, 6)
        options.setdefault("max_value", 100_000 if unit in ("$/MWh", "$/MW-day") else 10**7)
        options.setdefault("min_value", 0)
        super().__init__(decimal_places=self.places, **options)

    def to_python(self, value: Any) -> Any:
        number: Any = super().to_python(value)
        # Trailing zeros are no extra precision.
        return number.normalize() if number and number.is_finite() and abs(number.adjusted()) < 30 else number

    def clean(self, value: Any) -> int | None:
        number = super().clean(value)
        return None if number is None else to_scaled(number, self.places)

    def prepare_value(self, value: Any) -> Any:
        return f"{from_scaled(value, self.places).normalize():f}" if isinstance(value, int) else value


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and not 1990 <= value.year <= 2099:
            raise forms.ValidationError("Enter a date between 1990 and 2099.")

    @classmethod
    def or_none(cls, text: str | None) -> date | None:
        try:
            return cast(date, cls().clean(text))
        except forms.ValidationError:
            return None


class MonthField(DayField):
    """This field cleans to the month's first day."""

    widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, "%Y-%m")
    input_formats = ["%Y-%m", "%Y-%m-%d", "%m/%Y", "%B %Y", "%b %Y"]
    default_error_messages = {"invalid": "Enter a month, as in 2026-06."}

    def to_python(self, value: Any) -> date | None:
        day = super().to_python(value)
        return day and day.replace(day=1)


class VisibleChoiceField(forms.ModelChoiceField):
    """This field offers only the rows that the user may see, and that also meet `only`."""

    # Those rows by their submitted value, where an import has fetched them once for all its forms.
    known: Mapping[str, Any] | None = None

    def __init__(self, model: Any, only: models.Q | None = None, **options: Any) -> None:
        self.model, self.only = model, only or models.Q()
        super().__init__(model._default_manager.none(), **options)

    def to_python(self, value: Any) -> Any:
        if self.known is None or not isinstance(value, str) or not value:
            return super().to_python(value)
        if value not in self.known:
            raise forms.ValidationError(self.error_messages["invalid_choice"], params={"value": value})
        return self.known[value]


class VisibleMultipleChoiceField(VisibleChoiceField, forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def clean(self, value: Any) -> Any:
        if self.known is None or not value:
            return super().clean(value)
        return [self.to_python(key) for key in value]


def party_field(role: str, **options: Any) -> VisibleChoiceField:
    """Build a field that chooses a CSP, an EDC or an LSE."""
    options.setdefault("label", role.upper())
    return VisibleChoiceField(Organisation, models.Q(role=role), **options)


def checkbox(label: str | None = None, help_text: str = "", **options: Any) -> forms.BooleanField:
    return forms.BooleanField(required=False, label=label, help_text=help_text, **options)


def text_area(max_length: int = 2000, rows: int = 3, **options: Any) -> forms.CharField:
    return forms.CharField(max_length=max_length, widget=forms.Textarea({"rows": rows}), **options)


class InputForm(forms.Form):
    """This form validates an actor's input. `sections` maps a page's headings to their fields' names."""

    sections: ClassVar[Mapping[str, Sequence[str]]] = {}
    # False where the values came from the API, an import or code, so that there is nobody to ask.
    is_on_page = True
    # True where passing over a misspelt field would give more rights than were meant.
    refuses_other_fields: ClassVar[bool] = False

    def __init__(self, data: Any = None, files: Any = None, *, by: Actor, **options: Any) -> None:
        known = options.pop("known", {})
        super().__init__(data, files, **options)
        self.by = by
        for name, field in self.fields.items():
            if isinstance(field, VisibleChoiceField) and name in known:
                field.known = known[name]
            elif isinstance(field, VisibleChoiceField):
                field.queryset = field.model.visible_to(by.user).filter(field.only)

    @classmethod
    def from_values(cls, values: Mapping[str, Any], **options: Any) -> Self:
        """Bind JSON or Python values. A field that is left out keeps its initial value."""
        form = cls(MultiValueDict(), MultiValueDict(), **options)
        form.is_on_page = False
        if cls.refuses_other_fields and (others := values.keys() - {*form.fields, "csrfmiddlewaretoken"}):
            message = f"There is no such field. This takes {', '.join(form.fields)}."
            raise Invalid(errors={ascii(name)[1:-1]: [message] for name in sorted(others)})
        for name, field in form.fields.items():
            if name not in values:
                value = field.prepare_value(form.get_initial_for_field(field, name))
                value = None if isinstance(field, forms.FileField) else value
            else:
                value = values.getlist(name) if isinstance(values, MultiValueDict) else values[name]
            items = list(value) if isinstance(value, list | tuple | models.QuerySet) else [value]
            takes_many = getattr(field.widget, "allow_multiple_selected", False)
            if any(isinstance(item, dict | list) for item in items) or (len(items) > 1 and not takes_many):
                raise Invalid("Give one plain value.", name)
            for item in items:
                if isinstance(item, File):
                    form.files.appendlist(name, item)  # type: ignore[arg-type]
                elif item is not None:
                    text = str(field.prepare_value(item) if isinstance(item, models.Model) else item)
                    # JSON can carry half of a surrogate pair, which no database stores.
                    form.data.appendlist(name, text.encode(errors="replace").decode())  # type: ignore[attr-defined]
        return form

    def valid_data(self) -> dict[str, Any]:
        if not self.is_valid():
            errors = {name: [str(text) for text in texts] for name, texts in self.errors.items()}
            if NON_FIELD_ERRORS in errors:
                errors[""] = errors.pop(NON_FIELD_ERRORS)
            raise Invalid(errors=errors)
        if self.can_warn():
            report_warnings(lambda: self.warnings)
        return self.cleaned_data

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        """Yield a field's name and a sentence for each valid value that looks like a slip.

        A sentence of None is passed over. An import calls this for each row, so keep it cheap.
        """
        return ()

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        """Give the cases and dollars that saving would touch. `values` is empty until the form is valid."""
        return None

    @classmethod
    def can_warn(cls) -> bool:
        return cls.find_warnings is not InputForm.find_warnings

    @classmethod
    def can_ask(cls) -> bool:
        return cls.can_warn() or cls.find_consequences is not InputForm.find_consequences

    @cached_property
    def warnings(self) -> list[InputWarning]:
        found = self.find_warnings() if self.is_valid() else ()
        return [InputWarning(name, text) for name, text in found if text]

    @cached_property
    def confirmation(self) -> Confirmation:
        values = dict(self.cleaned_data) if self.is_valid() else {}
        return Confirmation(self.warnings, self.find_consequences(values), values, self.data)

    def show(self, refusal: Exception) -> None:
        """Put a service's refusal beside the field that it names, so that nothing typed is lost."""
        if isinstance(refusal, Unconfirmed):
            return
        errors = refusal.errors if isinstance(refusal, Invalid) else {"": [str(refusal)]}
        for name, texts in errors.items():
            key = name if name in self.fields else NON_FIELD_ERRORS
            for text in texts:
                if text not in self.errors.get(key, ()):
                    self.add_error(key, text)

    def limit_choices(self, name: str, only: models.Q, *ordering: str) -> None:
        field: Any = self.fields[name]
        offered = field.queryset.filter(only)
        field.queryset = offered.order_by(*ordering) if ordering else offered

    def hide(self, name: str) -> None:
        self.fields[name].widget = forms.HiddenInput()

    def check_period(self) -> None:
        first, last = self.cleaned_data.get("first_day"), self.cleaned_data.get("last_day")
        if first and last and last < first:
            self.add_error("last_day", "This is before the first day.")

    def grouped(self) -> list[tuple[str, list[forms.BoundField]]]:
        placed = {name for names in self.sections.values() for name in names}
        groups = [("", [field for field in self.visible_fields() if field.name not in placed])]
        shown = {field.name for field in self if not field.is_hidden or field.errors}
        groups += [(title, [self[n] for n in names if n in shown]) for title, names in self.sections.items()]
        return [(title, fields) for title, fields in groups if fields]


class ServiceForm(InputForm):
    """This form creates something, or edits `instance`, by calling one service from `save`."""

    roles: ClassVar[Sequence[str]]
    # Unless it is overridden, `save` calls this with the actor, and with each field as a keyword argument.
    service: ClassVar[Callable[..., Any]]
    # By field: the attribute of `instance` that holds its value, where the two names differ.
    stored_as: ClassVar[Mapping[str, str]] = {}
    # False where the fields start empty, whatever `instance` holds.
    is_prefilled: ClassVar[bool] = True
    # False where the service does slow work, such as storing a file, outside its own transactions.
    is_atomic: ClassVar[bool] = True

    def __init__(self, *args: Any, instance: Any = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.by.require(*self.roles)
        self.by = self.by.acting_as(*self.roles)
        self.instance = instance
        if instance is not None and self.is_prefilled:
            self.initial = self.initial_from(instance) | dict(self.initial)
        self.prepare()

    def prepare(self) -> None:
        """Fit the fields to the actor and the instance, or refuse them the form."""

    def clean(self) -> None:
        self.check_period()

    @classmethod
    def submit(cls, by: Actor, values: Mapping[str, Any], instance: Any = None) -> Any:
        """Validate and save, for callers that are not a page."""
        form = cls.from_values(values, by=by, instance=instance)
        form.valid_data()
        return form.commit()

    def commit(self) -> Any:
        if self.is_on_page:
            self.confirmation.require()
        with transaction.atomic() if self.is_atomic else nullcontext():
            return self.save()

    def initial_from(self, instance: Any) -> dict[str, Any]:
        stored = {name: self.stored_as.get(name, name) for name in self.fields}
        return {name: getattr(instance, held) for name, held in stored.items() if hasattr(instance, held)}

    def save(self) -> Any:
        return type(self).service(self.by, **self.cleaned_data)


class InstanceForm(ServiceForm):
    """This form's `service` takes `instance` after the actor."""

    def save(self) -> Any:
        return type(self).service(self.by, self.instance, **self.cleaned_data)


def comment_field(required: bool = False, readers: str = Case.COMMENT_READERS) -> forms.CharField:
    return text_area(required=required, help_text=readers)


class ActForm(InputForm):
    comment = comment_field()

    def __init__(self, *args: Any, cases: Sequence[Any] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        self.cases = cases
        comment = self.fields.get("comment")
        if cases and comment and comment.help_text == Case.COMMENT_READERS:
            comment.help_text = cases[0].COMMENT_READERS
        self.order_fields([name for name in self.fields if name != "comment"])
        self.prepare()

    def prepare(self) -> None:
        """Fit the fields to the actor and the cases."""

    def reason_text(self) -> str:
        reason = self.cleaned_data.get("reason")
        if not reason:
            return ""
        label = str(dict(self.fields["reason"].choices)[reason])  # type: ignore[attr-defined]
        return f": {label if label[1].isupper() else label[0].lower() + label[1:]}"


class ExplainedForm(ActForm):
    comment = comment_field(required=True)


class ReasonForm(ActForm):
    """This form takes a `reason`, which subclasses make with `reason_field`. "Other" needs a comment."""

    def clean(self) -> None:
        if self.cleaned_data.get("reason") == "other" and not self.cleaned_data.get("comment"):
            self.add_error("comment", "Say what the reason is.")


def reason_field(**reasons: str) -> forms.ChoiceField:
    return forms.ChoiceField(choices=list(reasons.items()), widget=forms.RadioSelect)
