"""The Web API, as an aggregator uses it."""
