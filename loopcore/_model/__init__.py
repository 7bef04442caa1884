"""The user's model: loops, grounds, sources and pulses, with input checks and broadcasting."""
