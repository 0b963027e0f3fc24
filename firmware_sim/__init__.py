"""The take-home device on simulated boards. Its public face is `myoloop device serve`."""
