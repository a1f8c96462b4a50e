"""Which launch dates and angles survive the long climb: the orbit alone, flown many times."""
