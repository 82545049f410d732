"""From a plan to the scans that prove its interaction shift, and to the best settings for them."""
