"""What to measure, and what the predicted signal says about it."""
