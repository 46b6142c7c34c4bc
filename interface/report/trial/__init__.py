"""The blind trial of the preference study."""
