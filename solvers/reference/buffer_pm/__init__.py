"""References for buffer-pm: availability, the exact cost of a policy, and enumeration."""
