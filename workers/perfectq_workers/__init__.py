"""The Celery app, the batch task and the reconciler."""
