"""The search for a rupture's size, depth, dip and timing, and for how far each can be trusted."""
