"""Parse Green Button (NAESB ESPI) XML into tables of readings."""
