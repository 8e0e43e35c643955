"""A cohort's force of mortality in continuous time, and short rates. Time is in years from today."""
