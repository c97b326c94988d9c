"""The rules of a network in plain Python. They share nothing with the searches, so a replay checks them."""
