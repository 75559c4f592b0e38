"""The product's settings, cut off from all that the user's installation shares with other machines."""

import os

from django.conf import global_settings

from config.settings import *  # noqa: F403
from config.settings import CACHES, CELERY_BROKER_TRANSPORT_OPTIONS, REDIS_URL

SCRATCH_NAME = os.environ["NEGAWATT_BENCH"]
CACHES = {
    "memory": global_settings.CACHES["default"],
    "default": CACHES["default"] | {"LOCATION": ["memory"]},
}
STORAGES = global_settings.STORAGES
EMAIL_BACKEND = "django.core.mail.backends.dummy.EmailBackend"
DEBUG = False
if REDIS_URL:
    CELERY_BROKER_TRANSPORT_OPTIONS |= {"global_keyprefix": f"{SCRATCH_NAME}:"}
