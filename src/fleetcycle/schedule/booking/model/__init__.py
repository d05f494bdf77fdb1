"""The pooled model, for the days that are too tight for the daily pass."""
