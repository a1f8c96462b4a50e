"""Trajectories to the Moon, planned on the laptop with a fast model of the orbit alone."""
