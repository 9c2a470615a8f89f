"""The NLP of buffer-pm: the PM age, the build age and the buffer that cost least."""

from .model import build

__all__ = ["build"]
