"""The signal that the planner predicts, fitted to one scan or to several by one engine."""
