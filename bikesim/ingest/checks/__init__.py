"""Looking the finished city over as a person would. Each doubt names what mends it."""
