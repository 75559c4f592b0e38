"""Turn tables of readings, as a file wrote them, into one hourly series for each account."""
