"""An act on many cases: the user chooses them, confirms, and a job carries it out."""
