"""The take-home device on simulated boards and an STM32F407. Its public face is `device serve` and `firmware`."""
