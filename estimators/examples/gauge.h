/* A fuel gauge as firmware would have it: float, no heap, no library, and readings in whole units. */
#ifndef GAUGE_H
#define GAUGE_H

#include <stdbool.h>
#include <stdint.h>

#define GAUGE_MAX_CELLS 32
#define GAUGE_MAX_RC 8
#define GAUGE_MAX_POINTS 64
#define GAUGE_NO_READING INT32_MAX

typedef struct {
    int count;
    float x[GAUGE_MAX_POINTS];
    float y[GAUGE_MAX_POINTS];
} gauge_table;

typedef struct {
    float capacity_ah;
    float r0_ohm;
    float hysteresis_v;
    int rc_count;
    float rc_ohm[GAUGE_MAX_RC];
    float rc_tau_s[GAUGE_MAX_RC];
    gauge_table ocv_v;             /* by SOC */
    gauge_table resistance_factor; /* by temperature */
} gauge_model;

typedef struct {
    uint32_t time_ms; /* it wraps */
    int32_t current_ma;
    int32_t cell_mv[GAUGE_MAX_CELLS];
    int32_t temperature_cdegc[GAUGE_MAX_CELLS];
} gauge_readings;

typedef struct {
    float soc;
    float soc_carry; /* what was too small to add to soc yet */
    float variance;
    float resistance_factor;
    float rc_v[GAUGE_MAX_RC];
    bool soc_is_unknown;
    bool has_seen_voltage;
} gauge_cell;

/* All that must outlast a power cut. */
typedef struct {
    int series;
    int parallel;
    bool has_started;
    uint32_t time_ms;
    float current_a; /* of one cell */
    gauge_cell cells[GAUGE_MAX_CELLS];
} gauge_state;

/* A first SOC below 0 means that there is no guess. */
void gauge_start(gauge_state* state, int series, int parallel, const float* first_soc);
void gauge_update(gauge_state* state, const gauge_model* model, const gauge_readings* readings);

#endif
