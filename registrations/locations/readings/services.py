from collections.abc import Mapping

from django.core.files import File

from core.actors import Actor
from core.files.uploads.services import receive_file
from core.models import Role
from core.refusals import NotFound
from metering.models import Upload
from registrations.models import Location


def upload_meter_file(
    by: Actor,
    file: File,
    location: Location | None = None,
    options: Mapping[str, str] | None = None,
    import_now: bool = False,
) -> Upload:
    """Receive a meter file. Without a location, its accounts are matched with the CSP's own."""
    by.require(Role.CSP)
    if location and location.csp_id != by.organisation.pk:
        raise NotFound
    chosen = {"location": str(location.pk)} if location else {}
    return receive_file(by, Upload.Kind.METER, file, {**(options or {}), **chosen}, import_now)


def import_meter_file(by: Actor, file: File, location: Location | None = None) -> Upload:
    """Receive a meter file, and queue its import with no preview."""
    return upload_meter_file(by, file, location, import_now=True)
