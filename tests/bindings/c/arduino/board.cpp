// Runs a sketch on rows of 16-bit ADC counts from standard input, and prints what the servo is told and when.
// The clock is about to wrap at the start, and stalls for 100 ms at the row that the argument names.
#include <stdlib.h>

#include "Arduino.h"
#include "Servo.h"
#include "model.h"

void setup();
void loop();

static const uint32_t START_US = 0xFFFF0000u;
static uint32_t now = START_US;
static int16_t row[MYOLOOP_MODEL_CHANNELS];
static int rows, stall_row;

unsigned long micros() { return now; }
void delay(unsigned long) { exit(0); }
void analogReadResolution(int) {}
void Servo::attach(int) {}
void Servo::write(int degrees) { printf("servo %d %u %d\n", rows, now - START_US, degrees); }

int analogRead(int pin) {
    if (pin == A0) {
        if (fread(row, sizeof row, 1, stdin) != 1) exit(0);
        if (++rows == stall_row) now += 100000;
    }
    now += 10;
    return row[pin - A0];
}

int main(int, char **arguments) {
    stall_row = atoi(arguments[1]);
    for (setup();; now += 7) loop();
}
