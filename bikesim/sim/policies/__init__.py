"""Offer policies: which riders are offered which stations."""
