from core.models import Role
from metering.models import Upload
from metering.uploads.forms import FileForm, ImportNowForm


class MemberLoadForm(FileForm):
    kind, roles = Upload.Kind.MEMBER_LOADS, [Role.PJM]


class DirectMemberLoadForm(MemberLoadForm, ImportNowForm):
    """This form can import without a preview, for programs that load each day's figures."""
