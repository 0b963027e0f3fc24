// Reads EMG from analogue pins at the model's rate, and opens and closes a servo.
// It needs the Servo library, or ESP32Servo on an ESP32. Set the values down to the line for your hardware.
#if __SIZEOF_INT__ < 4
#error "myoloop needs a 32-bit board, such as a Nano 33 BLE, an ESP32 or a Pico. An Uno or a Mega cannot run it."
#endif

#include <Arduino.h>
#include <string.h>
#ifdef ARDUINO_ARCH_ESP32
#include <ESP32Servo.h>
#else
#include <Servo.h>
#endif

#include <myoloop.h>
#include <model.h>

// A pin for each channel, in the order of the recordings that the model was trained on.
const int EMG_PINS[] = {$pins};
// A sample is (analogRead - ZERO_COUNTS) * UNITS_PER_COUNT. It must be in the unit of those recordings.
const int ADC_BITS = 12;
const float ZERO_COUNTS = 2048, UNITS_PER_COUNT = 1;

$control

const int SERVO_PIN = 9;
const float OPEN_DEGREES = 20, CLOSED_DEGREES = 160;
const float FULL_TRAVEL_S = 1;  // from open to closed, at full speed

// Samples that fall due during a decision are taken straight after it. Any later than this, and decoding starts again.
const int32_t MOST_LATE_US = 20000;

// ----------------------------------------------------------------------------------------------------------------

static_assert(sizeof EMG_PINS / sizeof *EMG_PINS == MYOLOOP_MODEL_CHANNELS, "EMG_PINS needs a pin for each channel");
const int NOWHERE = -2;  // no label, since -1 may be rest
const float PERIOD_US = 1e6f / MYOLOOP_MODEL_RATE_HZ;
const float MOST_PER_STEP = MYOLOOP_MODEL_STEP_SAMPLES / MYOLOOP_MODEL_RATE_HZ / FULL_TRAVEL_S;

uint32_t arena[MYOLOOP_MODEL_ARENA_BYTES / 4];
Servo servo;
float closure;  // 0 is open, 1 is closed
uint32_t dueUs;
float dueFractionUs;
int32_t lastFault;
const char *problem;  // Once this is set, the servo never moves again.

int indexOf(const char *name, const char *const *names, int count) {
  for (int k = 0; k < count; k++)
    if (strcmp(name, names[k]) == 0) return k;
  if (*name) problem = "The sketch names a movement or joint that is not in model.h.";
  return NOWHERE;
}

#if MYOLOOP_MODEL_POSITIONS
const char *const NAMES[] = MYOLOOP_MODEL_JOINT_NAMES;
int joint;

void findNames() {
  joint = indexOf(JOINT, NAMES, MYOLOOP_MODEL_JOINTS);
  if (joint == NOWHERE) problem = "JOINT is not a joint in model.h.";
}

// How far to close in this step, as a share of the whole travel.
float wantedChange(const myoloop_decision *decision) {
  return (myoloop_joints(decision)[joint] - JOINT_OPEN) / (JOINT_CLOSED - JOINT_OPEN) - closure;
}
#else
const char *const NAMES[] = MYOLOOP_MODEL_CLASS_NAMES;
int opens, closes;

void findNames() {
  opens = indexOf(OPENS, NAMES, MYOLOOP_MODEL_CLASSES);
  closes = indexOf(CLOSES, NAMES, MYOLOOP_MODEL_CLASSES);
}

// How far to close in this step, as a share of the whole travel.
float wantedChange(const myoloop_decision *decision) {
  return ((decision->label == closes) - (decision->label == opens)) * decision->speed * MOST_PER_STEP;
}
#endif

void moveServo(float change) {
  closure += constrain(change, -MOST_PER_STEP, MOST_PER_STEP);
  closure = constrain(closure, 0.0f, 1.0f);
  servo.write((int)(OPEN_DEGREES + closure * (CLOSED_DEGREES - OPEN_DEGREES) + 0.5f));
}

void startDecoding() {
  if (myoloop_init(arena, sizeof arena, myoloop_model, MYOLOOP_MODEL_BYTES) < 0) problem = "The model was refused.";
  dueUs = micros();
}

void onDecision(const myoloop_decision *decision) {
  if (!decision->fault) moveServo(wantedChange(decision));  // A fault holds the servo where it is.
  if (decision->fault == lastFault) return;
  lastFault = decision->fault;
  Serial.print(lastFault ? "Stopped by fault " : "Decoding again");
  if (lastFault) Serial.print((int)lastFault);
  Serial.println(lastFault ? ": see MYOLOOP_FAULT in myoloop.h." : ".");
}

void setup() {
  Serial.begin(115200);
  analogReadResolution(ADC_BITS);
  findNames();
  startDecoding();
  if (problem) return;
  servo.attach(SERVO_PIN);
  moveServo(0);
}

void loop() {
  if (problem) {
    Serial.println(problem);
    delay(1000);
    return;
  }
  int32_t lateUs = (int32_t)((uint32_t)micros() - dueUs);
  if (lateUs < 0) return;
  if (lateUs > MOST_LATE_US) {
    Serial.println("Stopped: sampling fell behind the model's rate.");
    startDecoding();
    return;
  }
  dueFractionUs += PERIOD_US;
  dueUs += (uint32_t)dueFractionUs;
  dueFractionUs -= (uint32_t)dueFractionUs;

  float sample[MYOLOOP_MODEL_CHANNELS];
  for (int c = 0; c < MYOLOOP_MODEL_CHANNELS; c++) sample[c] = (analogRead(EMG_PINS[c]) - ZERO_COUNTS) * UNITS_PER_COUNT;
  const myoloop_decision *decision;
  if (myoloop_push(arena, sample, 1, &decision) < 0) problem = "The decoder's memory was overwritten.";
  else if (decision) onDecision(decision);
}
