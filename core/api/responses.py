"""Give every list in the API the same shape: `results`, and a `next` link."""

from collections.abc import Callable
from typing import Any

from rest_framework.generics import GenericAPIView
from rest_framework.response import Response


def paged(view: GenericAPIView, rows: Any, serializer: Callable[..., Any], **options: Any) -> Response:
    """Answer with the requested page of a query or a list. `options` go to the serializer."""
    return view.get_paginated_response(serializer(view.paginate_queryset(rows), many=True, **options).data)


def unpaged(results: Any, status: int = 200) -> Response:
    """Answer a write with a whole list. A GET takes `page` and `page_size`, so it must be `paged`."""
    return Response({"results": results, "next": None}, status)
