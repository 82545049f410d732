"""The parts of the web server around the page: health, login and the end of a visit."""
