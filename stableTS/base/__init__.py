"""What every model shares: the contract of a family, fitting, results, forecasts and persistence."""
