"""The search for lines with one workplace a station, where a plan is an assignment and a load is a sum."""
