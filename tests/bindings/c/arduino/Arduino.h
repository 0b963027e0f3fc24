// A stand-in for an Arduino core. board.cpp has the rest.
#include <stdint.h>
#include <stdio.h>

enum { A0 = 14, A1, A2, A3, A4, A5, A6, A7 };
#define constrain(x, low, high) ((x) < (low) ? (low) : (x) > (high) ? (high) : (x))

unsigned long micros();
void delay(unsigned long ms);
int analogRead(int pin);
void analogReadResolution(int bits);

static struct {
    void begin(long) {}
    void print(const char *text) { printf("%s", text); }
    void print(int number) { printf("%d", number); }
    void println(const char *text) { printf("%s\n", text); }
} Serial __attribute__((unused));
