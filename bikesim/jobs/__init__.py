"""What each command does from end to end: the only layer that may use all the others."""
