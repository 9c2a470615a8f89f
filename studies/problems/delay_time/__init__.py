"""The delay-time problem in words, in a picture, against its paper, and as random cases."""
