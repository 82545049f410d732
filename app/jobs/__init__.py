"""The worker processes behind `app.workers`, their queues and their cache."""
