"""Store organisations and their users."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar
from uuid import uuid4

from django.contrib.auth import models as auth
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from core.models.base import Public, Role
from core.shadow.policy import LIVE, ORDINARY, SHADOW, Access, Policy

READ_ONLY_ADMINISTRATOR = "An administrator cannot be read-only. Choose one, or neither."


class Organisation(Public):
    class Membership(models.TextChoices):
        MEMBER = "member", "PJM Member"
        SPECIAL = "special", "Special Member (Energy Only)"
        NONE = "none", "Not a member"

    name = models.CharField(max_length=200)
    role = models.CharField("kind", max_length=8, choices=Role.choices)
    membership = models.CharField(max_length=8, choices=Membership.choices, default=Membership.MEMBER)
    distributed_mwh = models.PositiveBigIntegerField(
        "MWh distributed in the previous fiscal year",
        null=True,
        blank=True,
        help_text="For an EDC. It decides whether silence accepts or rejects a registration.",
    )
    suspended_at = models.DateTimeField(
        null=True, editable=False, help_text="For a CSP: since when PJM has suspended its market activity."
    )
    requires_second_factor = models.BooleanField(
        default=False, db_default=False, help_text="Its users must set one up before doing anything else."
    )
    zones = models.ManyToManyField(
        "core.Zone",
        blank=True,
        help_text="For an EDC: the zones of its territory. With none, any zone will do.",
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["role", "name"], name="organisation_name"),
            models.UniqueConstraint(
                fields=["role"],
                condition=Q(role=Role.PJM),
                name="one_pjm",
                violation_error_message="There is only one PJM.",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.role == Role.EDC and self.distributed_mwh is None:
            raise ValidationError({"distributed_mwh": "An EDC needs this figure."})
        if self.role == Role.CSP and _shadow_csp().exclude(pk=self.pk).exists():
            raise ValidationError("A shadow installation has only one CSP, whose staff see everything.")

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        # Utilities and regulators are a public directory; which CSPs take part is not.
        directory = Q(pk=user.organisation_id) | ~Q(role=Role.CSP)
        return {Role.PJM: Q(), Role.CSP: directory, Role.EDC: directory, Role.LSE: directory}

    @classmethod
    def pjm(cls) -> Organisation:
        return cls.objects.get(role=Role.PJM)

    @property
    def csp_policy(self) -> Policy:
        """Return the installation's policy from a CSP's row, which is fetched with its users."""
        return SHADOW if hasattr(self, "shadow") else LIVE


def _shadow_csp() -> models.QuerySet[Organisation]:
    return Organisation.objects.filter(shadow__isnull=False)


class UserManager(auth.BaseUserManager["User"]):
    def get_queryset(self) -> models.QuerySet[User]:
        return super().get_queryset().select_related("organisation__shadow")

    def with_email(self, address: str) -> models.QuerySet[User]:
        """Find the address's active users. One person may have an account in several organisations."""
        return self.filter(email__iexact=address, is_active=True)

    def create_user(
        self, username: str, email: str | None = None, password: str | None = None, **extra: Any
    ) -> User:
        """Create a user. With no password, they cannot sign in until one is set."""
        user = self.model(username=username, email=self.normalize_email(email), **extra)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(
        self, username: str, email: str | None = None, password: str | None = None, **extra: Any
    ) -> User:
        return self.create_user(
            username, email, password, organisation=Organisation.pjm(), is_administrator=True, **extra
        )


class User(Public, auth.AbstractBaseUser):
    """What a user may do follows from the organisation's role: there are no per-user permissions."""

    username = models.CharField(
        max_length=150, unique=True, validators=[auth.AbstractUser.username_validator]
    )
    name = models.CharField(max_length=200, blank=True)
    email = models.EmailField(blank=True, help_text="Notices and password resets go here.")
    organisation = models.ForeignKey(
        Organisation, models.PROTECT, related_name="users", limit_choices_to=~Q(role=Role.RERRA)
    )
    is_active = models.BooleanField("active", default=True, help_text="Turn this off instead of deleting.")
    is_read_only = models.BooleanField("read-only", default=False, help_text="Sees, but changes nothing.")
    is_administrator = models.BooleanField(
        "administrator", default=False, help_text="Manages the users of their own organisation."
    )
    calendar_key = models.UUIDField(
        null=True, unique=True, default=uuid4, editable=False, help_text="The secret in their feed's address."
    )
    digest_sent_at = models.DateTimeField(null=True, editable=False)
    session_epoch = models.PositiveIntegerField(
        default=0, db_default=0, editable=False, help_text="Raising it ends their sessions."
    )

    objects: ClassVar[UserManager] = UserManager()
    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["email"]
    SEEN_BY_MEMBER = "organisation"

    class Meta:
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(is_administrator=True, is_read_only=True),
                name="administrator_writes",
                violation_error_message=READ_ONLY_ADMINISTRATOR,
            )
        ]

    def __str__(self) -> str:
        return self.name or self.username

    def clean(self) -> None:
        super().clean()
        is_member = self.organisation_id and self.role != Role.PJM
        if is_member and _shadow_csp().exclude(pk=self.organisation_id).exists():
            raise ValidationError("In a shadow installation, EDCs and LSEs have no users.")

    def get_session_auth_hash(self) -> str:
        return self._with_epoch(super().get_session_auth_hash())

    def get_session_auth_fallback_hash(self) -> Iterator[str]:
        return map(self._with_epoch, super().get_session_auth_fallback_hash())

    def _with_epoch(self, signed: str) -> str:
        return f"{signed}:{self.session_epoch}" if self.session_epoch else signed

    @property
    def role(self) -> str:
        return self.organisation.role

    @property
    def access(self) -> Access:
        return self.organisation.csp_policy.csp_access if self.role == Role.CSP else ORDINARY

    @property
    def roles(self) -> tuple[str, ...]:
        """List their own role, and then those whose acts they may record."""
        return (self.role, *self.access.recorded_roles)

    @property
    def sees_offers(self) -> bool:
        """Say whether they see offer prices, shutdown costs and make-whole, which only a CSP and PJM do."""
        return self.role in (Role.CSP, Role.PJM)

    @property
    def is_staff(self) -> bool:
        return self.is_active and (
            self.role == Role.PJM or (self.is_administrator and Role.PJM in self.roles)
        )

    def has_perm(self, perm: str, obj: object = None) -> bool:
        action, _, model = perm.partition(".")[2].partition("_")
        # Whoever edits a user can set their password, and so become them.
        may_write = self.is_administrator if model == "user" else not self.is_read_only
        return self.is_staff and (may_write or action == "view")

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff
