"""Read the files and arguments of the commands that calculate with no database."""
