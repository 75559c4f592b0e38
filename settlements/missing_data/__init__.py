"""List the meter data, prices and rates that settlements wait for."""
