"""MELD: the linked data that clients such as CLARA show beside an MEI score.

docs/meld.md lists what those clients need, and why some of it looks odd.
"""
