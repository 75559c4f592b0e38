"""Own the lifecycle that every uploaded file shares: receive it, preview it, then import or discard it.

`core.models.BaseUpload` has the statuses and the transitions. `services` takes the acts, `jobs` does the
work, and each `UploadKind` supplies the reading and the writing.
"""
