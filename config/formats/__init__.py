"""Set how pages write dates and times."""
