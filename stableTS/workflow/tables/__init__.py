"""Tables of several fits."""
