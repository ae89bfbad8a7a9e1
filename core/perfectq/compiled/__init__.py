"""numba plumbing and random streams. Nothing here knows of queues."""
