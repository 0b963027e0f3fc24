/* The registers of the STM32F405 and F407 that the drivers use, named as in ST's reference manual RM0090. */
#ifndef REGISTERS_H
#define REGISTERS_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define BIT(n) (1u << (n))

#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_CSR_INTERRUPT_ON_CPU_CLOCK 7u
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)
#define NVIC_ISER(irq) REGISTER(0xE000E100u + (irq) / 32 * 4)
#define SCB_VTOR REGISTER(0xE000ED08u)
#define SCB_AIRCR REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_RESET (0x05FAu << 16 | BIT(2))
#define SCB_CPACR REGISTER(0xE000ED88u)
#define SCB_CPACR_FPU (0xFu << 20)
enum { USART3_IRQ = 39, TIM5_IRQ = 50, DMA2_STREAM0_IRQ = 56, IRQ_COUNT = 82 };

#define UNIQUE_ID(word) REGISTER(0x1FFF7A10u + 4 * (word))

#define RCC_CR REGISTER(0x40023800u)
#define RCC_CR_HSEON BIT(16)
#define RCC_CR_HSERDY BIT(17)
#define RCC_CR_CSSON BIT(19)
#define RCC_CR_PLLON BIT(24)
#define RCC_CR_PLLRDY BIT(25)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_PLLCFGR_RESERVED 0xF0BC8000u
#define RCC_PLLCFGR_FROM_HSE(m, n, p, q) ((m) | (n) << 6 | ((p) / 2 - 1) << 16 | BIT(22) | (q) << 24)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_CFGR_SW_PLL 2u
#define RCC_CFGR_SWS (3u << 2)
#define RCC_CFGR_SWS_PLL (2u << 2)
#define RCC_CFGR_PPRE1_DIV4 (5u << 10)
#define RCC_CFGR_PPRE2_DIV2 (4u << 13)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_AHB1ENR_GPIOA_TO_E 0x1Fu
#define RCC_AHB1ENR_DMA2 BIT(22)
#define RCC_AHB2ENR REGISTER(0x40023834u)
#define RCC_AHB2ENR_RNG BIT(6)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define RCC_APB1ENR_TIM2 BIT(0)
#define RCC_APB1ENR_TIM4 BIT(2)
#define RCC_APB1ENR_TIM5 BIT(3)
#define RCC_APB1ENR_USART3 BIT(18)
#define RCC_APB2ENR REGISTER(0x40023844u)
#define RCC_APB2ENR_TIM1 BIT(0)
#define RCC_APB2ENR_ADC1 BIT(8)
#define RCC_CSR REGISTER(0x40023874u)
#define RCC_CSR_RMVF BIT(24)
#define RCC_CSR_BORRSTF BIT(25)
#define RCC_CSR_PINRSTF BIT(26)
#define RCC_CSR_PORRSTF BIT(27)
#define RCC_CSR_SFTRSTF BIT(28)
#define RCC_CSR_IWDGRSTF BIT(29)

#define FLASH_ACR REGISTER(0x40023C00u)
#define FLASH_ACR_LATENCY 7u
#define FLASH_ACR_ICEN BIT(9)
#define FLASH_ACR_DCEN BIT(10)
#define FLASH_ACR_DCRST BIT(12)
#define FLASH_KEYR REGISTER(0x40023C04u)
#define FLASH_KEY1 0x45670123u
#define FLASH_KEY2 0xCDEF89ABu
#define FLASH_SR REGISTER(0x40023C0Cu)
#define FLASH_SR_FLAGS 0xF3u
#define FLASH_SR_BSY BIT(16)
#define FLASH_CR REGISTER(0x40023C10u)
#define FLASH_CR_PG BIT(0)
#define FLASH_CR_SER BIT(1)
#define FLASH_CR_SNB(sector) ((sector) << 3)
#define FLASH_CR_PSIZE_X32 (2u << 8)
#define FLASH_CR_STRT BIT(16)
#define FLASH_CR_LOCK BIT(31)

#define IWDG_KR REGISTER(0x40003000u)
#define IWDG_KR_UNLOCK 0x5555u
#define IWDG_KR_RELOAD 0xAAAAu
#define IWDG_KR_START 0xCCCCu
#define IWDG_PR REGISTER(0x40003004u)
#define IWDG_PR_DIV32 3u
#define IWDG_RLR REGISTER(0x40003008u)
#define IWDG_SR REGISTER(0x4000300Cu)

#define RNG_CR REGISTER(0x50060800u)
#define RNG_CR_RNGEN BIT(2)
#define RNG_SR REGISTER(0x50060804u)
#define RNG_SR_DRDY BIT(0)
#define RNG_SR_CEIS BIT(5)
#define RNG_SR_SEIS BIT(6)
#define RNG_DR REGISTER(0x50060808u)

#define GPIOA 0x40020000u
#define GPIOB 0x40020400u
#define GPIOC 0x40020800u
#define GPIOD 0x40020C00u
#define GPIOE 0x40021000u
#define GPIO_MODER(port) REGISTER((port) + 0x00)
#define GPIO_PUPDR(port) REGISTER((port) + 0x0C)
#define GPIO_IDR(port) REGISTER((port) + 0x10)
#define GPIO_AFR(port, pin) REGISTER((port) + 0x20 + (pin) / 8 * 4)
enum { GPIO_INPUT = 0, GPIO_ALTERNATE = 2, GPIO_ANALOG = 3 };
enum { GPIO_NO_PULL = 0, GPIO_PULL_UP = 1, GPIO_PULL_DOWN = 2 };
enum { AF_TIM1 = 1, AF_TIM4 = 2, AF_USART3 = 7 };

#define TIM1 0x40010000u
#define TIM2 0x40000000u
#define TIM4 0x40000800u
#define TIM5 0x40000C00u
#define TIM_CR1(timer) REGISTER((timer) + 0x00)
#define TIM_CR1_CEN BIT(0)
#define TIM_DIER(timer) REGISTER((timer) + 0x0C)
#define TIM_DIER_UIE BIT(0)
#define TIM_SR(timer) REGISTER((timer) + 0x10)
#define TIM_EGR(timer) REGISTER((timer) + 0x14)
#define TIM_EGR_UG BIT(0)
#define TIM_CCMR1(timer) REGISTER((timer) + 0x18)
#define TIM_CCMR2(timer) REGISTER((timer) + 0x1C)
#define TIM_CCMR_BOTH_PWM1_PRELOADED 0x6868u
#define TIM_CCER(timer) REGISTER((timer) + 0x20)
#define TIM_CCER_ALL_FOUR 0x1111u
#define TIM_CNT(timer) REGISTER((timer) + 0x24)
#define TIM_PSC(timer) REGISTER((timer) + 0x28)
#define TIM_ARR(timer) REGISTER((timer) + 0x2C)
#define TIM_CCR(timer, channel) REGISTER((timer) + 0x34 + 4 * (channel))
#define TIM_BDTR(timer) REGISTER((timer) + 0x44)
#define TIM_BDTR_MOE BIT(15)

#define USART3_SR REGISTER(0x40004800u)
#define USART_SR_ORE BIT(3)
#define USART_SR_RXNE BIT(5)
#define USART_SR_TXE BIT(7)
#define USART3_DR REGISTER(0x40004804u)
#define USART3_BRR REGISTER(0x40004808u)
#define USART3_CR1 REGISTER(0x4000480Cu)
#define USART_CR1_RE BIT(2)
#define USART_CR1_TE BIT(3)
#define USART_CR1_RXNEIE BIT(5)
#define USART_CR1_UE BIT(13)

#define ADC1_CR1 REGISTER(0x40012004u)
#define ADC_CR1_SCAN BIT(8)
#define ADC1_CR2 REGISTER(0x40012008u)
#define ADC_CR2_ADON BIT(0)
#define ADC_CR2_DMA BIT(8)
#define ADC_CR2_DDS BIT(9)
#define ADC_CR2_SWSTART BIT(30)
#define ADC1_SMPR1 REGISTER(0x4001200Cu)
#define ADC1_SMPR2 REGISTER(0x40012010u)
#define ADC_SMPR1_ALL_144_CYCLES 0666666666u /* Octal, since each input has three bits. */
#define ADC_SMPR2_ALL_144_CYCLES 06666666666u
#define ADC1_SQR1 REGISTER(0x4001202Cu)
#define ADC_SQR1_LENGTH(count) (((count) - 1u) << 20)
#define ADC1_SQR(rank) REGISTER(0x40012034u - (rank) / 6 * 4) /* SQR3 holds ranks 0 to 5, and SQR1 the last. */
#define ADC1_DR_ADDRESS 0x4001204Cu
#define ADC_CCR REGISTER(0x40012304u)
#define ADC_CCR_ADCPRE_DIV4 (1u << 16)

/* Stream 0, whose channel 0 is ADC1. */
#define DMA2_LIFCR REGISTER(0x40026408u)
#define DMA_LIFCR_STREAM0 0x3Du
#define DMA2_S0CR REGISTER(0x40026410u)
#define DMA_SCR_EN BIT(0)
#define DMA_SCR_TCIE BIT(4)
#define DMA_SCR_MINC BIT(10)
#define DMA_SCR_WORDS (2u << 11 | 2u << 13)
#define DMA2_S0NDTR REGISTER(0x40026414u)
#define DMA2_S0PAR REGISTER(0x40026418u)
#define DMA2_S0M0AR REGISTER(0x4002641Cu)

#endif
