"""Navigation by the Sun, Earth and Moon, for a spinner with cameras."""
