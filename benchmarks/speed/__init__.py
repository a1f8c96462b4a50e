"""Our simulator beside Basilisk, in one run on one core: `make bench`."""
