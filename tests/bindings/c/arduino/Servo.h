// A stand-in for the Servo library.
struct Servo {
    void attach(int pin);
    void write(int degrees);
};
