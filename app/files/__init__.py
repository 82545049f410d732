"""Reading and writing files safely, and the experiment file."""
