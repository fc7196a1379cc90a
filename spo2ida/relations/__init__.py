"""Published R–μ–T relations."""
