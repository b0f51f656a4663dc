"""One module for each command. Each imports its part of the library only when it runs."""
