"""Fitting the hazy/clear decision, from datasets or from tables of scores."""
