"""What each question does. A function here fills a `Dossier`, and knows nothing of the page."""
