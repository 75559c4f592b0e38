"""Tell each user what waits for them: the work queue, notices, reminders and the calendar feed."""
