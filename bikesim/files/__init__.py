"""Reading and writing files safely; knows no bikes."""
