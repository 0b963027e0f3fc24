/* PWM for motor drivers. A push can change the order of the classes, so each finds its output by name. */
#include "drivers.h"

#define PERIOD (APB1_TIMER_HZ / PWM_HZ)
_Static_assert(PERIOD >= 100 && PERIOD <= 0xFFFF, "PWM_HZ must be from 1.3 to 840 kHz");

/* Each timer's four channels, in order. */
static const struct {
    uint32_t timer, port;
    uint8_t pin, function;
} outputs[] = {
    {TIM4, GPIOD, 12, AF_TIM4}, {TIM4, GPIOD, 13, AF_TIM4}, {TIM4, GPIOD, 14, AF_TIM4}, {TIM4, GPIOD, 15, AF_TIM4},
    {TIM1, GPIOE, 9, AF_TIM1},  {TIM1, GPIOE, 11, AF_TIM1}, {TIM1, GPIOE, 13, AF_TIM1}, {TIM1, GPIOE, 14, AF_TIM1},
};

static const struct {
    const char *name;
    uint8_t output;
} movements[] = {MOVEMENTS};

/* Bit n of `running` runs output n. */
static void drive(uint32_t running, uint32_t duty) {
    for (uint32_t i = 0; i < COUNT(outputs); i++) TIM_CCR(outputs[i].timer, i % 4) = running >> i & 1 ? duty : 0;
}

void motors_stop(void) { drive(0, 0); }

static void pwm_start(uint32_t timer, uint32_t divider) {
    TIM_CCMR1(timer) = TIM_CCMR_BOTH_PWM1_PRELOADED;
    TIM_CCMR2(timer) = TIM_CCMR_BOTH_PWM1_PRELOADED;
    TIM_CCER(timer) = TIM_CCER_ALL_FOUR;
    timer_start(timer, divider, PERIOD - 1);
}

void motors_start(void) {
    motors_stop();
    pwm_start(TIM4, 1);
    pwm_start(TIM1, CPU_HZ / APB1_TIMER_HZ);
    TIM_BDTR(TIM1) = TIM_BDTR_MOE;
    for (uint32_t i = 0; i < COUNT(outputs); i++)
        pin_connect(outputs[i].port, outputs[i].pin, outputs[i].function, GPIO_PULL_DOWN);
}

static char folded(char letter) {
    if (letter == ' ' || letter == '-') return '_';
    return letter >= 'A' && letter <= 'Z' ? (char)(letter - 'A' + 'a') : letter;
}

static bool same_name(const char *one, const char *other) {
    while (*one && folded(*one) == folded(*other)) one++, other++;
    return !*one && !*other;
}

static uint32_t outputs_of(const void *device, int32_t label) {
    const char *name;
    uint32_t found = 0;
    if (myoloop_device_class_name(device, label, &name) != MYOLOOP_OK) return 0;
    for (uint32_t i = 0; i < COUNT(movements); i++)
        if (same_name(name, movements[i].name)) found |= BIT(movements[i].output);
    return found;
}

/* Simultaneous movements share one speed. A regressor's `speed` is its fastest direction's, so only that one runs. */
void board_act(const void *device, const myoloop_decision *decision) {
    if (decision->fault || !(decision->speed > 0)) {
        motors_stop();
        return;
    }
    uint32_t running = outputs_of(device, decision->label);
    uint32_t others = myoloop_device_joint_count(device) ? 0 : decision->active;
    for (int32_t label = 0; label < 32; label++)
        if (others >> label & 1) running |= outputs_of(device, label);
    drive(running, (uint32_t)(decision->speed * PERIOD + 0.5f));
}
