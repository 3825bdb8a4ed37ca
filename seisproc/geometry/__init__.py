"""From headers to gathers, components and spreads, in their order on the ground."""
