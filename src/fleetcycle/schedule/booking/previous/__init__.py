"""What a previous schedule gives to a new one, and what became of it."""

from fleetcycle.schedule.booking.previous.first_round import rough_first_round

__all__ = ["rough_first_round"]
