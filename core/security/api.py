from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.queries import ApiViewSet
from core.api.schema import describe_forms
from core.models import Token, User
from core.security.access import revoke_tokens, tokens_of
from core.security.forms import TokenForm
from core.security.tokens import issue_token, update_last_used


class TokenSerializer(serializers.Serializer):
    id = serializers.CharField(source="key.token_key", help_text="The token's first characters.")
    name = serializers.CharField(allow_blank=True)
    read_only = serializers.BooleanField()  # type: ignore[assignment]
    created_at = serializers.DateTimeField(source="key.created")
    expires = serializers.DateTimeField()
    last_used = serializers.DateTimeField(allow_null=True, help_text="To within a minute.")


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(help_text="Only its hash is stored, so it is not shown again.")


class TokenResource(mixins.ListModelMixin, mixins.DestroyModelMixin, ApiViewSet):
    """Manage your own API tokens. DELETE revokes one at once, with those that it made."""

    serializer_class = TokenSerializer
    queryset = Token.objects.none()
    lookup_field = "key__token_key"
    lookup_url_kwarg = "token_key"
    lookup_value_regex = "[0-9a-f]+"

    def get_queryset(self) -> QuerySet[Token]:
        return tokens_of(cast(User, self.request.user))

    def paginate_queryset(self, queryset: Any) -> Any:
        page = list(super().paginate_queryset(queryset) or ())
        update_last_used(page)
        return page

    def perform_destroy(self, instance: Token) -> None:
        revoke_tokens(cast(User, self.request.user), pk=instance.pk)

    @extend_schema(request=describe_forms("TokenInput", TokenForm), responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        """Make a token. One that another token makes expires no later than that one, and is revoked with it.

        This is refused while you lack a second factor that your organisation requires.
        """
        token, secret = issue_token(self.by, **self.read_body(TokenForm))
        made = TokenSerializer(token).data | {"token": secret}
        return Response(made, 201, headers={"Cache-Control": "no-store"})
