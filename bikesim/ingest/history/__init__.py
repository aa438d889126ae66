"""From archives of a status feed to the service that riders met."""
