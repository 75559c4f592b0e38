"""Sending a file of LSE loads and exports."""

from core.models import Role
from metering.models import Upload
from metering.uploads.forms import FileForm, ImportNowForm


class MemberLoadForm(FileForm):
    kind, roles = Upload.Kind.MEMBER_LOADS, [Role.PJM]


class DirectMemberLoadForm(MemberLoadForm, ImportNowForm):
    """For programs that load each day's figures."""
