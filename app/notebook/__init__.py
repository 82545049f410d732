"""The charts and the dashboard, for use in a notebook."""
