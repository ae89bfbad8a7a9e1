"""From measured service times to a law that the samplers can take."""
