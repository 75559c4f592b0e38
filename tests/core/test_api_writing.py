"""Our quicker writing of answers gives what the library's would."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal
from types import SimpleNamespace
from typing import Any
from uuid import UUID

import pytest
from django.db import connection
from django.db.models import DateTimeField, Value
from django.db.models.functions import Cast
from django.utils.translation import gettext_lazy
from rest_framework import renderers, serializers

from core.api.serializers import OutputSerializer, Scaled
from core.api.writing import JSONRenderer, RowSerializer
from core.models import HistoryEntry, Zone

SECOND_HALF_PAST_ONE = datetime(2026, 11, 1, 6, 30, tzinfo=UTC)


class Sample(RowSerializer):
    at = serializers.DateTimeField()
    name = serializers.CharField(source="owner.name", allow_null=True)
    optional = serializers.CharField(required=False)
    usual = serializers.IntegerField(default=7)
    text = serializers.CharField(source="owner.__str__", allow_null=True)
    whole = serializers.SerializerMethodField()

    def get_whole(self, row: Any) -> str:
        return type(row).__name__


class Entry(OutputSerializer):
    title = serializers.CharField(source="__str__")

    class Meta:
        model = HistoryEntry
        fields = ["title", "organisation", "user", "at", "stands_for", "subject_id"]


@pytest.mark.parametrize("kind", [dict, SimpleNamespace])
@pytest.mark.parametrize("owner", [{"name": "Mill"}, Zone(code="PECO", name="Peco")])
@pytest.mark.parametrize("at", [SECOND_HALF_PAST_ONE, datetime(2026, 7, 1, 12), None])
def test_a_row_is_written_as_the_library_writes_it(kind, owner, at):
    row, serializer = kind(at=at, owner=owner), Sample()
    if isinstance(owner, dict):
        del serializer.fields["text"]
    assert serializer.to_representation(row) == serializers.Serializer.to_representation(serializer, row)


def test_what_is_missing_is_null_left_out_or_its_default():
    assert Sample({"at": SECOND_HALF_PAST_ONE}).data == {
        "at": "2026-11-01T01:30:00-05:00",
        "name": None,
        "usual": 7,
        "text": None,
        "whole": "dict",
    }


def test_a_related_row_is_named_by_its_id_without_being_read():
    entry = HistoryEntry(text="Done.", organisation_id=UUID(int=1), at=SECOND_HALF_PAST_ONE)
    assert Entry(entry).data == serializers.Serializer.to_representation(Entry(), entry)
    assert (Entry(entry).data["organisation"], Entry(entry).data["user"]) == (UUID(int=1), None)


@pytest.mark.parametrize(
    "data",
    [
        {"id": UUID(int=1), "at": SECOND_HALF_PAST_ONE, "day": date(2026, 7, 1), "mw": Decimal("1.5")},
        {"text": gettext_lazy("“Mühle”"), "hours": (1, 2.5)},
        {14: "a key that is a number", "large": 2**70},
    ],
)
def test_json_is_as_the_librarys(data):
    assert json.loads(JSONRenderer().render(data)) == json.loads(renderers.JSONRenderer().render(data))


@pytest.mark.django_db
@pytest.mark.parametrize("microsecond", [0, 120_000, 1])
def test_an_instant_comes_back_from_the_database_in_utc(microsecond):
    at = SECOND_HALF_PAST_ONE.replace(microsecond=microsecond)
    stored = Cast(Value(at), DateTimeField()) if connection.vendor == "postgresql" else Value(at)
    [found] = Zone.objects.values_list(stored, flat=True)[:1]
    assert (found, found.tzinfo) == (at, UTC)


@pytest.mark.parametrize("places", [0, 2, 3, 6])
def test_a_stored_integer_is_written_as_its_decimal(places):
    for stored in (0, 7, -7, 999, 1000, -1000, 1_000_000, 123_456_789_012):
        assert Scaled(places).to_representation(stored) == f"{Decimal(stored).scaleb(-places):f}"
