"""Define the web application, for `gunicorn config.wsgi`."""

import logging
import os

from django.core.wsgi import get_wsgi_application

from core.jobs.garbage import collect_garbage_less_often

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

logging.captureWarnings(True)
collect_garbage_less_often()
application = get_wsgi_application()
