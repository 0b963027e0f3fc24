name: myoloop
build:
  cmake: .
