"""Small square images of a particle: turning them, storing them, and their outlines."""
