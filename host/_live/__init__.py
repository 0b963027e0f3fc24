"""Control as it happens: a source in, outputs out, context from any program, and adapting meanwhile."""
