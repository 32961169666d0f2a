#include "mps2.h"

#include <stddef.h>

#define UART ((volatile uint32_t*)0x40004000)
#define CPACR ((volatile uint32_t*)0xE000ED88)
enum { UART_DATA, UART_STATE, UART_CONTROL, UART_DIVIDER = 4 };

/* The compiler calls these to clear and copy structs. */
void* memset(void* to, int value, size_t size) {
    for (size_t i = 0; i < size; ++i) ((volatile uint8_t*)to)[i] = (uint8_t)value;
    return to;
}

void* memcpy(void* to, const void* from, size_t size) {
    for (size_t i = 0; i < size; ++i) ((volatile uint8_t*)to)[i] = ((const uint8_t*)from)[i];
    return to;
}

void put(char c) {
    while (UART[UART_STATE] & 1U) continue;
    UART[UART_DATA] = (uint8_t)c;
}

static char get(void) {
    while (!(UART[UART_STATE] & 2U)) continue;
    return (char)UART[UART_DATA];
}

void put_hex(uint32_t value, int digits) {
    while (digits-- > 0) put("0123456789ABCDEF"[value >> (4 * digits) & 15U]);
}

uint32_t hex_at(const char* text, int digits) {
    uint32_t value = 0;
    for (int i = 0; i < digits; ++i)
        value = value << 4 | (uint32_t)(text[i] <= '9' ? text[i] - '0' : text[i] - 'A' + 10);
    return value;
}

extern char bss_start[], bss_end[], stack_top[];

void reset(void) {
    *CPACR |= 0xFU << 20; /* the FPU is off at reset */
    __asm volatile("dsb; isb");
    memset(bss_start, 0, (size_t)(bss_end - bss_start));
    UART[UART_DIVIDER] = 16;
    UART[UART_CONTROL] = 3;
    (void)UART[UART_DATA]; /* QEMU passes on what is already waiting only after a read */
    for (char line[32];;) {
        size_t length = 0;
        for (char c = get(); c != '\r'; c = get()) {
            if (length < sizeof line) line[length++] = c;
        }
        if (length == 21 && line[0] == 't') take_frame(hex_at(line + 1, 3), line + 5);
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    void* stack;
    void (*reset)(void);
} vectors = {stack_top, reset};
