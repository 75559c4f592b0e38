from typing import Any

from django import forms
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response

from core.accounts import services
from core.accounts.forms import AccessForm, InvitationForm, JoinForm
from core.actors import Actor
from core.api.actions import post_action, record_action
from core.api.queries import body_of
from core.api.resources import Resource
from core.api.schema import describe_forms
from core.api.serializers import OutputSerializer
from core.inbox import calendar_feed
from core.models import Invitation, User
from core.refusals import Forbidden, NotFound
from core.security import factors
from core.web.forms import InputForm


class UserSerializer(OutputSerializer):
    role = serializers.CharField(read_only=True)
    has_second_factor = serializers.SerializerMethodField()

    class Meta:
        model = User
        fields = [
            *("id", "username", "name", "email", "organisation", "role"),
            *("is_active", "is_read_only", "is_administrator", "has_second_factor"),
        ]

    def get_has_second_factor(self, user: Any) -> bool:
        return any(factor.type == factor.Type.TOTP for factor in user.authenticator_set.all())


class CalendarSerializer(serializers.Serializer):
    url = serializers.URLField(allow_null=True, help_text="Secret. Null while the feed is off.")


class UserResource(Resource):
    """List your organisation's users. Its administrators can change and remove them."""

    serializer_class = UserSerializer
    prefetched = ("authenticator_set",)
    edit_form = AccessForm

    @action(detail=False)
    def me(self, request: Request) -> Response:
        return self.show(request.user)

    @post_action(None, UserSerializer)
    def remove(self) -> Response:
        """Remove a user, which ends their sessions, tokens and feed at once. The last administrator stays."""
        user = self.get_object()
        services.remove_user(self.by, user)
        return Response(self.get_serializer(User.objects.get(pk=user.pk)).data)

    @record_action(url_path="reset-second-factor")
    def reset_second_factor(self) -> Any:
        """Reset a lost second factor and end the user's sessions. Their administrators can, and PJM's."""
        user = self.get_object()
        factors.reset_factor(self.by, user)
        return user

    @extend_schema(request=None, responses={200: CalendarSerializer})
    @action(detail=False, methods=["get", "post", "delete"], url_path="me/calendar")
    def calendar(self, request: Request) -> Response:
        """Manage your iCalendar feed: GET gives its address, POST replaces that, and DELETE turns it off."""
        if self.by.has_read_only_token:
            raise Forbidden("A read-only token is not given the address, which would outlast it.")
        user = User.objects.get(pk=request.user.pk)  # type: ignore[misc]
        if request.method in ("POST", "DELETE"):
            calendar_feed.reset_feed(user, is_on=request.method == "POST")
        return Response({"url": calendar_feed.feed_url(user)})


class InvitationSerializer(OutputSerializer):
    status = serializers.SerializerMethodField()
    link = serializers.SerializerMethodField(
        help_text="Only for its sender, while it is open. Not for a read-only token."
    )

    class Meta:
        model = Invitation
        fields = [
            *("id", "email", "is_read_only", "is_administrator", "invited_by"),
            *("created_at", "expires_at", "emailed_at", "status", "link"),
        ]

    @extend_schema_field(serializers.ChoiceField(["open", "expired", "accepted", "revoked"]))
    def get_status(self, invitation: Invitation) -> str:
        return invitation.status(self.context["by"].now)

    def get_link(self, invitation: Invitation) -> str | None:
        by = self.context["by"]
        return None if by.has_read_only_token else invitation.link_for(by.user, by.now)


class TokenForm(InputForm):
    token = forms.CharField(max_length=200, help_text="The last part of the invitation's link.")


class AcceptanceForm(TokenForm, JoinForm):
    pass


class InvitationResource(Resource):
    """List and send invitations to join your organisation. Only its administrators can."""

    serializer_class = InvitationSerializer
    create_form = InvitationForm

    @record_action()
    def revoke(self) -> Any:
        """Revoke an invitation, so that its link stops working."""
        invitation = self.get_object()
        services.revoke_invitation(self.by, invitation)
        return invitation

    @extend_schema(request=describe_forms("Acceptance", AcceptanceForm), responses={201: UserSerializer})
    @action(detail=False, methods=["post"], authentication_classes=[], permission_classes=[AllowAny])
    def accept(self, request: Request) -> Response:
        """Accept an invitation and create the user's account. This needs no API token."""
        by, body = Actor(None, self.by.now), body_of(request)
        invitation = Invitation.opened_by(TokenForm.from_values(body, by=by).valid_data()["token"], by.now)
        if invitation is None:
            raise NotFound(services.DEAD_LINK)
        user = services.accept_invitation(by, invitation, **JoinForm.from_values(body, by=by).valid_data())
        return Response(UserSerializer(user).data, 201)
