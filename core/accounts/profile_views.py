"""A user's own page, with their API tokens."""

from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.refusals import Invalid
from core.security.access import revoke_tokens, tokens_of
from core.security.tokens import TokenForm, issue_token, update_last_used
from core.web import idempotency
from core.web.views import Page

# The session carries a new token's secret across the redirect, and forgets it once it is shown.
NEW_TOKEN = "new_token"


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
