"""Plain versions of the model, as one would write them first, to time beside the product."""
