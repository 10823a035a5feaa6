"""The user's profile of the curvature: where it comes from, its faults, and its peak."""
