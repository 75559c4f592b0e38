"""Find the tables of readings in CSV, Excel and other sheets of cells."""
