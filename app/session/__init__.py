"""One visitor's settings, and their form in a link."""
