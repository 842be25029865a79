"""The words, numbers and tables that users read."""
