"""Page the API's lists without counting their rows."""

import re
from typing import Any

from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response

from core.refusals import Invalid
from core.web.paging import uncounted_page


class Paging(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000

    def get_page_size(self, request: Request) -> int:
        """Refuse a size such as `all` or 0, for which the library would silently give 100 rows."""
        asked = request.query_params.get(self.page_size_query_param, "").strip() or str(self.page_size)
        if not re.fullmatch("[0-9]{1,99}", asked) or not int(asked):
            raise Invalid("Give a whole number, 1 or more.", self.page_size_query_param)
        return min(int(asked), self.max_page_size)

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        if view.request.method != "GET":
            return []  # A write that answers with a list gives all of it.
        page, size = super().get_schema_operation_parameters(view)
        size["schema"] |= {"minimum": 1, "default": self.page_size}
        size["description"] = f"Rows on a page. No page has more than {self.max_page_size:,}."
        return [page, size]

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any] | None:
        asked, size = request.query_params.get(self.page_query_param), self.get_page_size(request)
        if (page := uncounted_page(queryset, size, asked)) is not None:
            self.request, self.page = request, page
            return list(page)
        return super().paginate_queryset(queryset, request, view)  # For "last", or to refuse the number.

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "format": "uri", "nullable": True}
        return {
            "type": "object",
            "required": ["results", "next"],
            "properties": {"results": schema, "next": link},
        }
