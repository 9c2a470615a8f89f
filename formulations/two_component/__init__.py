"""A soft part that fails unseen, beside a hard part whose failures shock it.

periodic    one binary per number of equal gaps
calendar    one binary per time, with the renewal equation repeated along every possible gap
big-m       the same binaries, with the renewal equation stated once: small, but weak
"""
