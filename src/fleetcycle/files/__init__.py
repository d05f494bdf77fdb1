"""Files in and out: fleets, saved plans, models and schedules."""
