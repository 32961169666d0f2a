/* What the example boards need of QEMU's mps2-an386, a Cortex-M4F. It has no CAN controller, so the frames of
 * board.dbc go over its UART as slcan text. Signals are big-endian, so each is a run of hex digits, and the
 * highest value means "not available".
 */
#ifndef MPS2_H
#define MPS2_H

#include <stdint.h>

enum { CELL_ID = 0x100, CONTROL_ID = 0x101, SAMPLE_ID = 0x102, ESTIMATE_ID = 0x200, OUTPUTS_ID = 0x201 };

void put(char c);
void put_hex(uint32_t value, int digits);
uint32_t hex_at(const char* text, int digits);

/* The firmware defines this. It is called for each frame of 8 bytes, with their 16 digits. */
void take_frame(uint32_t id, const char* data);

#endif
