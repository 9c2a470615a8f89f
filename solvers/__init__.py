"""Everything that computes an answer: solver back ends, drivers, references and simulators."""
