"""Record the comparison method and weather station of each Guaranteed Load Drop location."""
