"""One case schema per problem."""
