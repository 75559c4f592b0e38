"""Work out what emergency events mean for the settlements of both programs."""
