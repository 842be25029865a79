"""Functions of the parameters: estimates, joint tests and impulse responses, from the draws behind the intervals."""
