"""Planning and playing the paper's experiments."""
