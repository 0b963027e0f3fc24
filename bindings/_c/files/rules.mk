
# make          builds the example with every kernel, so that it can take any later model
# make run      builds it and runs it
# make TRIM=1   leaves out the kernels that this model does not use, with MYOLOOP_WITHOUT
CFLAGS = -std=c99 -O2 -Wall -Wextra -Werror
LDFLAGS = -Wl,--gc-sections -Wl,--fatal-warnings
LIBRARY ?= libmyoloop.a

# The program is always built afresh, since a variable may have changed.
.PHONY: $(PROGRAM) run clean

$(PROGRAM):
	$(CC) $(TARGET_FLAGS) $(CFLAGS) $(if $(filter 1,$(TRIM)),-DTRIM) $(SOURCES) $(LIBRARY) $(LDFLAGS) $(LDLIBS) -o $@

run: $(PROGRAM)
	$(RUN) ./$(PROGRAM)

clean:
	rm -f $(PROGRAM)
