"""The parts that a model combines with a noise law: a mean and a volatility."""
