"""The search for a low expected cost (Kottas and Lau), alone or against similarity to the plan in force."""
