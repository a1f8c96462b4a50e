"""Separation, turns on cold gas, and manoeuvres: what a craft far from the Earth flies by."""
