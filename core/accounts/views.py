"""Show a user's own account with its API tokens, and let an organisation manage its users."""

from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.accounts import services
from core.accounts.forms import AccessForm, InvitationForm, JoinForm
from core.models import HistoryEntry, Invitation, User
from core.refusals import Conflict, Invalid
from core.security.access import authenticator_apps, revoke_tokens, tokens_of
from core.security.forms import TokenForm
from core.security.tokens import issue_token, update_last_used
from core.web import idempotency
from core.web.public import PublicPage
from core.web.views import ButtonPage, FormPage, Page, or_not_found

CHANGES_SHOWN = 30
# The session carries a new token's secret across the redirect, and forgets it once it is shown.
NEW_TOKEN = "new_token"


class Users(Page):
    template_name = "core/users.html"
    title = "Users"
    parent = "account"

    def get_extra_context(self) -> dict[str, object]:
        organisation, administers = self.by.organisation, services.administers(self.user)
        users = organisation.users.filter(is_active=True)
        invitations = Invitation.visible_to(self.user).filter(closed_at=None).select_related("invited_by")
        latest = HistoryEntry.of(organisation).reverse()[:CHANGES_SHOWN]
        return {
            "intro": f"Who can sign in for {organisation}. Its administrators invite and remove them.",
            "members": [(user, services.describe_access(user)) for user in users],
            "invitations": [(invitation, services.describe_access(invitation)) for invitation in invitations],
            "administers": administers,
            "with_factor": set(authenticator_apps().filter(user__in=users).values_list("user", flat=True)),
            "history": list(latest)[::-1] if administers else [],
        }


class AccessPage(FormPage):
    model = User
    form_class = AccessForm
    object_title = "Access of {object}"
    intro = "With neither box ticked, they do your organisation's work but do not manage its users."
    done = "The change applies at once."


class RemovalPage(Page):
    template_name = "core/user_removal.html"
    model = User
    object_title = "Remove {object}"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        services.require_administrator(self.by, self.object)
        return super().get(request, *args, **kwargs)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        try:
            services.remove_user(self.by, self.object)
        except Conflict as refusal:
            return self.render_to_response(self.get_context_data(refusal=refusal), status=refusal.status)
        messages.success(request, f"{self.object} is removed, and signed out everywhere.")
        return redirect("user-list")


class InvitePage(FormPage):
    form_class = InvitationForm
    title = "Invite a user"
    intro = "They get a link that works once, and choose their own user name and password."
    button = "Invite"
    done = ""


class InvitationPage(ButtonPage):
    template_name = "core/invitation.html"
    model = Invitation

    def get_extra_context(self) -> dict[str, object]:
        return {
            "status": self.object.status(self.by.now),
            "access": services.describe_access(self.object),
            "link": self.object.link_for(self.user, self.by.now),
        }

    def act(self) -> str:
        services.revoke_invitation(self.by, self.object)
        return "That link no longer works."


class JoinPage(PublicPage):
    """This page accepts an invitation. Opening it uses nothing up, since mail scanners open links too."""

    http_method_names = ["get", "head", "post"]
    template_name = "core/join.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.show(self.invitation(), JoinForm(by=self.by))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        invitation, form = self.invitation(), JoinForm(request.POST, by=self.by)
        try:
            user = services.accept_invitation(self.by, invitation, **form.valid_data())
        except Invalid as refusal:
            form.show(refusal)
            return self.show(invitation, form, refusal.status)
        login(request, user)
        messages.success(request, f"Welcome. Next time, sign in as {user.username}.")
        return redirect(reverse("home"))

    def invitation(self) -> Invitation:
        return or_not_found(Invitation.opened_by(self.kwargs["token"], self.by.now), services.DEAD_LINK)

    def show(self, invitation: Invitation, form: JoinForm, status: int = 200) -> HttpResponse:
        self.title = f"Join {invitation.organisation}"
        self.intro = f"{invitation.invited_by} has invited {invitation.email}."
        return self.render_to_response(self.get_context_data(form=form), status=status)


class Account(Page):
    template_name = "core/account.html"
    title = "Your account"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.show(TokenForm(by=self.by))

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if key := request.POST.get("revoke"):
            revoke_tokens(self.user, key__token_key=key.replace("\0", ""))
            messages.success(request, "That token no longer works.")
        elif (earlier := idempotency.earlier_save(request)) and earlier.is_identical:
            messages.info(request, "You had made that token already, so no other was made.")
        else:
            form = TokenForm(request.POST, by=self.by)
            try:
                _, request.session[NEW_TOKEN] = issue_token(self.by, **form.valid_data())
            except Invalid as refusal:
                form.show(refusal)
                return self.show(form, refusal.status)
            idempotency.remember_save(request, reverse("account"))
        return redirect("account")

    def show(self, form: TokenForm, status: int = 200) -> HttpResponse:
        tokens = list(tokens_of(self.user).select_related("made_with__key"))
        update_last_used(tokens)
        secret = self.request.session.pop(NEW_TOKEN, None)
        page = self.get_context_data(form=form, form_id=uuid4().hex, tokens=tokens, new_token=secret)
        return self.render_to_response(page, status=status, headers={"Cache-Control": "no-store"})
