"""The forms in which leaderboards are printed."""
