"""Back up and restore the database and the uploads as one zip, whichever database and storage they use."""
