"""Sending a file of LSE loads and exports."""

from core.models import Role
from metering.forms import FileForm, ImportNowForm
from metering.models import Upload


class MemberLoadForm(FileForm):
    kind, roles = Upload.Kind.MEMBER_LOADS, [Role.PJM]


class DirectMemberLoadForm(MemberLoadForm, ImportNowForm):
    """For programs that load each day's figures."""
