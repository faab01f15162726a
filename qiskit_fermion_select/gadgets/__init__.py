"""Small circuits that the constructions share."""
