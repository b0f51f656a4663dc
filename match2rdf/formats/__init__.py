"""Every format as a pair of functions to and from the model. No format knows another."""
