# For any 32-bit or 64-bit little-endian chip, with GCC or Clang. To cross-compile, set CC, TARGET_FLAGS and RUN.
PROGRAM = example
SOURCES = example.c model.c
LIBRARY = -ffunction-sections -fdata-sections myoloop.c
