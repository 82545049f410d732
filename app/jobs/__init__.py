"""The queues and the cache behind `app.jobs.workers`."""
