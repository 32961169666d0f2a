#include "bms.h"

#define CHARGE_STOPPERS                                                               \
    (1U << BMS_OVER_VOLTAGE | 1U << BMS_CHARGE_CURRENT | 1U << BMS_OVER_TEMPERATURE | \
     1U << BMS_COLD_CHARGE | 1U << BMS_LOST_READING)
#define DISCHARGE_STOPPERS                                                                \
    (1U << BMS_UNDER_VOLTAGE | 1U << BMS_DISCHARGE_CURRENT | 1U << BMS_OVER_TEMPERATURE | \
     1U << BMS_LOST_READING)

enum {
    FULL_MV = 4200,
    TAPER_FROM_MV = 4050,
    BALANCE_ABOVE_MV = 3900,
    BALANCE_START_MV = 15,
    BALANCE_STOP_MV = 8
};
enum { LEAST_PLAUSIBLE_MV = 500, MOST_PLAUSIBLE_MV = 4900 };

/* How long a fault must last before it trips, and how long it must have been gone before it releases. An open
 * switch ends an over-current at once, so that one is tried again only after a while. */
static const struct {
    uint32_t trip_ms;
    uint32_t release_ms;
} delays[BMS_FAULT_COUNT] = {
    [BMS_OVER_VOLTAGE] = {1500, 1000},     [BMS_UNDER_VOLTAGE] = {1500, 1000},
    [BMS_CHARGE_CURRENT] = {1500, 60000},  [BMS_DISCHARGE_CURRENT] = {1500, 60000},
    [BMS_OVER_TEMPERATURE] = {4000, 1000}, [BMS_COLD_CHARGE] = {4000, 1000},
    [BMS_LOST_READING] = {4000, 1000},
};

typedef struct {
    int32_t least;
    int32_t most;
    bool is_whole; /* every reading is there */
} extremes;

static extremes extremes_of(const int32_t* values, int count) {
    extremes found = {INT32_MAX, INT32_MIN, true};
    for (int i = 0; i < count; ++i) {
        if (values[i] == BMS_NO_READING) {
            found.is_whole = false;
            continue;
        }
        if (values[i] < found.least) found.least = values[i];
        if (values[i] > found.most) found.most = values[i];
    }
    return found;
}

static void watch(bms_state* bms, int fault, bool is_there, bool is_gone, uint32_t now_ms) {
    const uint32_t bit = 1U << fault;
    const bool has_tripped = bms->tripped & bit;
    if (!(has_tripped ? is_gone : is_there)) {
        bms->changing &= ~bit;
        return;
    }
    if (!(bms->changing & bit)) bms->changing_since_ms[fault] = now_ms;
    bms->changing |= bit;
    if (now_ms - bms->changing_since_ms[fault] <
        (has_tripped ? delays[fault].release_ms : delays[fault].trip_ms))
        return;
    bms->tripped ^= bit;
    bms->changing &= ~bit;
}

/* A cell reads low while it is bled, so bleeding stops at a smaller difference than it starts. */
static void balance(bms_state* bms, const int32_t* cell_mv, int32_t least_mv) {
    uint32_t bleeding = 0;
    for (int i = 0; i < bms->series; ++i) {
        const int32_t margin_mv = bms->bleeding & 1U << i ? BALANCE_STOP_MV : BALANCE_START_MV;
        if (cell_mv[i] > BALANCE_ABOVE_MV && cell_mv[i] > least_mv + margin_mv) bleeding |= 1U << i;
    }
    bms->bleeding = bleeding;
}

/* The charger is slowed down as the highest cell fills, so that the protection has no need to trip. The taper
 * must be wider than the drop that the current causes in a cell, or the two would oscillate. */
static int32_t charge_limit_ma(const bms_state* bms, int32_t most_mv) {
    const int32_t room_mv = FULL_MV - (most_mv < TAPER_FROM_MV ? TAPER_FROM_MV : most_mv);
    return room_mv > 0 ? bms->one_c_ma * 7 / 10 * room_mv / (FULL_MV - TAPER_FROM_MV) : 0;
}

void bms_start(bms_state* bms, int series, int32_t one_c_ma) {
    *bms = (bms_state){.series = series, .one_c_ma = one_c_ma};
}

void bms_update(bms_state* bms, const bms_readings* readings) {
    const extremes mv = extremes_of(readings->cell_mv, bms->series);
    const extremes cdegc = extremes_of(readings->temperature_cdegc, bms->series);
    const bool has_current = readings->current_ma != BMS_NO_READING;
    const int32_t current_ma = has_current ? readings->current_ma : 0;
    const bool has_voltages = mv.is_whole && mv.least > LEAST_PLAUSIBLE_MV && mv.most < MOST_PLAUSIBLE_MV;
    const bool has_all = has_voltages && cdegc.is_whole && has_current;
    const uint32_t now_ms = readings->time_ms;

    watch(bms, BMS_OVER_VOLTAGE, mv.most > 4250, has_all && mv.most < 4100, now_ms);
    watch(bms, BMS_UNDER_VOLTAGE, mv.least < 2700, has_all && mv.least > 3100, now_ms);
    watch(bms, BMS_CHARGE_CURRENT, current_ma > bms->one_c_ma, has_all, now_ms);
    watch(bms, BMS_DISCHARGE_CURRENT, -current_ma > 3 * bms->one_c_ma, has_all, now_ms);
    watch(bms, BMS_OVER_TEMPERATURE, cdegc.most > 5500, has_all && cdegc.most < 4500, now_ms);
    watch(bms, BMS_COLD_CHARGE, cdegc.least < 0, has_all && cdegc.least > 500, now_ms);
    watch(bms, BMS_LOST_READING, !has_all, has_all, now_ms);

    bms->charge_allowed = !(bms->tripped & CHARGE_STOPPERS);
    bms->discharge_allowed = !(bms->tripped & DISCHARGE_STOPPERS);
    if (has_voltages) bms->charge_limit_ma = charge_limit_ma(bms, mv.most);
    bms->discharge_limit_ma = bms->one_c_ma * 5 / 2;
    bms->charge_limit_mv = FULL_MV * bms->series;
    if (has_all && !(bms->tripped & 1U << BMS_OVER_TEMPERATURE))
        balance(bms, readings->cell_mv, mv.least);
    else
        bms->bleeding = 0;
}
