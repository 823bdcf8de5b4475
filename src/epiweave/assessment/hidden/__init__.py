"""The hidden present: the posterior of everyone's course of illness, by Markov chain Monte Carlo."""
