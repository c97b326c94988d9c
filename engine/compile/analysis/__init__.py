"""What can be known of a network without exploring it."""
