"""The queues and the cache behind `app.workers`."""
