"""Monte Carlo studies of estimators: design, run, summarise and store."""
