"""Priors, likelihood, sampler, ensemble and grade."""
