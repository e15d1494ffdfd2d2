"""What a learner is shown: the series' past, calendars, holidays and covariates, as numbers."""
