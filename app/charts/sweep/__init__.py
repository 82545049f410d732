"""The charts of the Sweep tab."""
