"""Files that the page hands out. Each records its parameters, units and the program version."""
