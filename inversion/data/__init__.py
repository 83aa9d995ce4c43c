"""The kinds of data, a folder for each. base.py has the interface that they share."""
