"""Large files: workers write their own traces at their places, and send back only findings."""
