"""One zip that holds the database and the uploads, whichever database and storage they are in."""
