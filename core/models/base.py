"""Give models what they have in common: visibility, public ids, pages, append-only rows and rule sets."""

from functools import cache
from typing import Any, ClassVar, NoReturn, Self
from uuid import UUID, uuid4

from django.db import models
from django.db.models import Q
from django.urls import get_script_prefix, reverse

from tariff.rulesets import RuleSet, rules_named

# The model `User` is built on these classes, so this module cannot import it.
User = Any
ANY_ID = "00000000-0000-0000-0000-000000000000"


class Role(models.TextChoices):
    CSP = "csp", "CSP"
    EDC = "edc", "EDC"
    LSE = "lse", "LSE"
    PJM = "pjm", "PJM"
    RERRA = "rerra", "RERRA"


class Visible(models.Model):
    """Competitors share one installation, so every read for a user starts from `visible_to`.

    A model sets one of the `SEEN_BY` attributes, or overrides `visibility`. Otherwise nobody sees its rows.
    """

    SEEN_BY_CSP: ClassVar[str] = ""  # The lookup of the CSP that sees the row. PJM sees it too.
    SEEN_BY_MEMBER: ClassVar[str] = ""  # The same, for an organisation of any role.
    SEEN_BY_PJM_ALONE: ClassVar[bool] = False
    SEEN_BY_EVERYONE: ClassVar[bool] = False
    # True of a member's account, which users see only in their own role, whoever else's acts they record.
    OWN_ROLE_ONLY: ClassVar[bool] = False

    class Meta:
        abstract = True

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        """Map each role to the rows that this user would see in it. A role that is not named sees none."""
        if cls.SEEN_BY_CSP:
            return {Role.CSP: Q(**{cls.SEEN_BY_CSP: user.organisation_id}), Role.PJM: Q()}
        if cls.SEEN_BY_MEMBER:
            return {user.role: Q(**{cls.SEEN_BY_MEMBER: user.organisation_id}), Role.PJM: Q()}
        if cls.SEEN_BY_PJM_ALONE:
            return {Role.PJM: Q()}
        return {user.role: Q()} if cls.SEEN_BY_EVERYONE else {}

    @classmethod
    def visible_to(cls, user: User | None) -> models.QuerySet[Self]:
        rows = cls._default_manager.all()
        if user is None or not user.is_authenticated or not user.is_active:
            return rows.none()
        conditions = cls.visibility(user)
        roles = (user.role,) if cls.OWN_ROLE_ONLY else (*user.access.sees_as, user.role)
        condition = next((conditions[role] for role in roles if role in conditions), None)
        return rows.none() if condition is None else rows.filter(condition)


class Public(Visible):
    """This row has a UUID, by which URLs and the API name it. `visibility` still says who may see it."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)

    class Meta:
        abstract = True

    def history_for(self, reader: User) -> Q:
        """Return the condition on its history entries, for a reader who was not always its party."""
        return Q()

    def withholds(self, topic: str, reader: User) -> bool:
        """Say whether the reader is denied the sentences of its history that are restricted to this topic."""
        return True

    def withholds_comments_from(self, reader: User) -> bool:
        """Say whether it also concerns locations that the reader may not see, and so might any comment."""
        return False


@cache
def _detail_url(model_name: str, script_prefix: str) -> str:
    """Reverse the URL only once, since a bulk act needs it for every case."""
    return reverse(f"{model_name}-detail", args=[ANY_ID])


def url_of(model_name: str, pk: UUID) -> str:
    return _detail_url(model_name, get_script_prefix()).replace(ANY_ID, str(pk))


class HasPage:
    """This row has a page, whose URL is named "<model name>-detail"."""

    def get_absolute_url(self: Any) -> str:
        return url_of(self._meta.model_name, self.pk)


class AppendOnlyError(RuntimeError):
    pass


class AppendOnlyQuerySet(models.QuerySet):
    def update(self, **kwargs: Any) -> NoReturn:
        raise AppendOnlyError(f"{self.model.__name__} rows never change.")

    def delete(self) -> NoReturn:
        raise AppendOnlyError(f"{self.model.__name__} rows are never deleted.")


class AppendOnly(models.Model):
    objects: ClassVar[models.Manager[Self]] = models.Manager.from_queryset(AppendOnlyQuerySet)()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise AppendOnlyError(f"{type(self).__name__} rows never change.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise AppendOnlyError(f"{type(self).__name__} rows are never deleted.")


class MadeByRules(models.Model):
    """This result is explained, exported and repeated by its own rule set, whichever holds today."""

    rule_set = models.CharField(max_length=20, help_text="The id of the rule set that made it.")

    class Meta:
        abstract = True

    @property
    def rules(self) -> RuleSet:
        return rules_named(self.rule_set)
