"""Hold core's models, and the abstract ones that other apps extend."""

from core.models.base import AppendOnly, HasPage, MadeByRules, Public, Role, Visible
from core.models.bulk_acts import BulkAct, ChosenCase, News
from core.models.cases import Case, HistoryEntry, Notice, Reminder, WorkItem
from core.models.files import StoredFile
from core.models.invitations import Invitation, Token
from core.models.jobs import Click, Heartbeat, InputChange, Job
from core.models.people import Organisation, User
from core.models.reference import Holiday, Installation, ParameterValue, PricingNode, Zone
from core.models.terms import Term
from core.models.uploads import BaseUpload, RecordFile, UploadStatus
