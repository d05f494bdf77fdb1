"""The methods that find a plan and prove its bound."""
