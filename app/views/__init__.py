"""The sidebar and the tabs. Each reads and writes the state, and knows no other view."""
