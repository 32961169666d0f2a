/* The protection and balancing of a small BMS for NMC or NCA cells, in plain C with no library. bms.yaml
 * holds its claims. bms_plugin.c makes it a plugin, and bms_board.c firmware for a Cortex-M4.
 */
#ifndef BMS_H
#define BMS_H

#include <stdbool.h>
#include <stdint.h>

#define BMS_MAX_CELLS 16
#define BMS_NO_READING INT32_MAX

enum {
    BMS_OVER_VOLTAGE,
    BMS_UNDER_VOLTAGE,
    BMS_CHARGE_CURRENT,
    BMS_DISCHARGE_CURRENT,
    BMS_OVER_TEMPERATURE,
    BMS_COLD_CHARGE,
    BMS_LOST_READING,
    BMS_FAULT_COUNT
};

typedef struct {
    uint32_t time_ms;
    int32_t current_ma;
    int32_t cell_mv[BMS_MAX_CELLS];
    int32_t temperature_cdegc[BMS_MAX_CELLS];
} bms_readings;

typedef struct {
    int series;
    int32_t one_c_ma;
    uint32_t tripped; /* a bit for each fault; it is kept in non-volatile memory */
    uint32_t changing;
    uint32_t changing_since_ms[BMS_FAULT_COUNT];

    bool charge_allowed;
    bool discharge_allowed;
    int32_t charge_limit_ma;
    int32_t discharge_limit_ma;
    int32_t charge_limit_mv;
    uint32_t bleeding; /* a bit for each cell */
} bms_state;

void bms_start(bms_state* bms, int series, int32_t one_c_ma);
void bms_update(bms_state* bms, const bms_readings* readings);

#endif
