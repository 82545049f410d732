"""Charts on the page: each in a card, with its zoom and its downloads."""
