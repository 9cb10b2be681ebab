"""One reader a format, and the steps that they share."""
