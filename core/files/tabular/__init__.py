"""Turn the bytes of an uploaded file into cells, dates and numbers."""

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
