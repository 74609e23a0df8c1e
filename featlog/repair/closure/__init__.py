"""The loop closure algorithm: one face in, closed and oriented loops out."""
