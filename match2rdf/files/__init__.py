"""Bytes in and out: finding inputs, decoding them, and writing outputs whole or not at all."""
