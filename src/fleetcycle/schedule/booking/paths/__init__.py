"""The last step of a booking: each vehicle gets its cheapest visits in the room that is left."""
