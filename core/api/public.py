"""Give a base to the API's lists that need no token."""

from functools import cached_property

from django.utils import timezone
from rest_framework import mixins
from rest_framework.permissions import AllowAny

from core.actors import Actor
from core.api.queries import ApiViewSet


class PublicResource(mixins.ListModelMixin, ApiViewSet):
    """List public rows, which are the same for everyone and need no token."""

    authentication_classes = ()
    permission_classes = (AllowAny,)

    @cached_property
    def by(self) -> Actor:
        return Actor(None, timezone.now())
