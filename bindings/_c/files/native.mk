# For the kind of computer that exported it.
PROGRAM = example
SOURCES = example.c model.c
