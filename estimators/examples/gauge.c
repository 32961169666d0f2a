/* Counts charge, and corrects the count by each cell's voltage with a one-state extended Kalman filter:
 *
 *   z += I dt / Q                 V = OCV(z) + R0 I + sum of the RC voltages
 *   K = P H / (H P H + R)         z += K (V measured - V),  H = dOCV/dz
 *
 * A model is least right under load, so R grows with the drop that it predicts. Its error also lasts for
  * minutes, so R grows as samples come closer together: many samples of one error are not many proofs.
 * Where the curve is so flat that hysteresis hides many points of SOC, as on LFP, the count stands.

 */
#include "gauge.h"

#define RESTED_ERROR_V 0.005f
#define SHARE_OF_DROP 0.4f
#define ERROR_LASTS_S 60.0f
#define WANDER_PER_S 2.0e-8f   /* SOC variance from a current offset */
#define WANDER_PER_SOC 1.5e-3f /* and from a wrong capacity */
#define GUESS_VARIANCE 1.0e-4f
#define MOST_VARIANCE 1.0e-3f
#define FLAT_SOC 0.1f

static float magnitude(float x) {
    return x < 0.0f ? -x : x;
}

static float within(float x, float low, float high) {
    return x < low ? low : x > high ? high : x;
}

/* y at x on straight lines through the points, held past the ends. */
static float look_up(const float* xs, const float* ys, int count, float x) {
    int i = 1;
    while (i < count - 1 && xs[i] < x) ++i;
    const float width = xs[i] - xs[i - 1];
    return ys[i - 1] +
           (width > 0.0f ? within((x - xs[i - 1]) / width, 0.0f, 1.0f) : 0.0f) * (ys[i] - ys[i - 1]);
}

static float ocv_at(const gauge_model* model, float soc) {
    return look_up(model->ocv_v.x, model->ocv_v.y, model->ocv_v.count, soc);
}

static float soc_at(const gauge_model* model, float volts) {
    return look_up(model->ocv_v.y, model->ocv_v.x, model->ocv_v.count, volts);
}

static bool is_flat_at(const gauge_model* model, float soc) {
    const float volts = ocv_at(model, soc);
    const float doubt_v = 2.0f * model->hysteresis_v;
    return soc_at(model, volts + doubt_v) - soc_at(model, volts - doubt_v) > FLAT_SOC;
}

/* exp(-x), closely enough, and never below 0. */
static float decay(float x) {
    return 1.0f / (1.0f + x * (1.0f + x * (0.5f + x / 6.0f)));
}

/* A float near 1 cannot hold a step below 3e-8, so what is lost is carried to the next. */
static void move_soc(gauge_cell* cell, float change) {
    const float owed = change + cell->soc_carry;
    const float soc = cell->soc + owed;
    cell->soc_carry = owed - (soc - cell->soc);
    cell->soc = within(soc, 0.0f, 1.0f);
}

/* Returns the voltage above the OCV. */
static float predict(gauge_cell* cell, const gauge_model* model, float current_a, float dt_s) {
    const float moved = current_a * dt_s / (3600.0f * model->capacity_ah);
    move_soc(cell, moved);
    cell->variance =
        within(cell->variance + WANDER_PER_S * dt_s + WANDER_PER_SOC * magnitude(moved), 0.0f, MOST_VARIANCE);

    const float scaled_a = current_a * cell->resistance_factor;
    float drop_v = model->r0_ohm * scaled_a;
    for (int k = 0; k < model->rc_count; ++k) {
        const float kept = decay(dt_s / model->rc_tau_s[k]);
        cell->rc_v[k] = kept * cell->rc_v[k] + (1.0f - kept) * model->rc_ohm[k] * scaled_a;
        drop_v += cell->rc_v[k];
    }
    return drop_v;
}

/* Just after a reversal the parts of the drop cancel, but their errors do not. */
static float gross_drop_v(const gauge_cell* cell, const gauge_model* model, float drop_v) {
    float gross_v = 0.0f;
    for (int k = 0; k < model->rc_count; ++k) {
        gross_v += magnitude(cell->rc_v[k]);
        drop_v -= cell->rc_v[k];
    }
    return gross_v + magnitude(drop_v);
}

static void correct(gauge_cell* cell, const gauge_model* model, float measured_v, float drop_v, float dt_s) {
    const float open_circuit_v = measured_v - drop_v;
    const float surprise_v = open_circuit_v - ocv_at(model, cell->soc);
    const float error_v =
        RESTED_ERROR_V + model->hysteresis_v + SHARE_OF_DROP * gross_drop_v(cell, model, drop_v);
    if (!cell->has_seen_voltage) {
        /* A guess stands unless the voltage rules it out. */
        if (cell->soc_is_unknown || magnitude(surprise_v) > 3.0f * error_v)
            cell->soc = soc_at(model, open_circuit_v);
        cell->has_seen_voltage = true;
        return;
    }
    if (dt_s <= 0.0f) return;
    if (magnitude(surprise_v) < 2.0f * error_v && is_flat_at(model, cell->soc)) return;
    const float low = within(cell->soc - 0.01f, 0.0f, 0.98f);
    const float slope = (ocv_at(model, low + 0.02f) - ocv_at(model, low)) / 0.02f;
    const float noise = error_v * error_v * (1.0f + ERROR_LASTS_S / dt_s);
    const float gain = cell->variance * slope / (slope * cell->variance * slope + noise);
    move_soc(cell, gain * surprise_v);
    cell->variance *= 1.0f - gain * slope;
}

void gauge_start(gauge_state* state, int series, int parallel, const float* first_soc) {
    *state = (gauge_state){.series = series, .parallel = parallel};
    for (int i = 0; i < series; ++i) {
        gauge_cell* cell = &state->cells[i];
        cell->soc_is_unknown = first_soc[i] < 0.0f;
        cell->soc = cell->soc_is_unknown ? 0.5f : first_soc[i];
        cell->variance = GUESS_VARIANCE;
        cell->resistance_factor = 1.0f;
    }
}

void gauge_update(gauge_state* state, const gauge_model* model, const gauge_readings* readings) {
    const uint32_t elapsed_ms = readings->time_ms - state->time_ms; /* right across a wrap too */
    const float dt_s = state->has_started ? (float)elapsed_ms / 1000.0f : 0.0f;
    state->time_ms = readings->time_ms;
    state->has_started = true;

    /* A lost current is taken to go on. A voltage then says little, since the drop is not known. */
    const bool has_current = readings->current_ma != GAUGE_NO_READING;
    if (has_current) state->current_a = (float)readings->current_ma / (1000.0f * (float)state->parallel);

    for (int i = 0; i < state->series; ++i) {
        gauge_cell* cell = &state->cells[i];
        const gauge_table* factors = &model->resistance_factor;
        if (readings->temperature_cdegc[i] != GAUGE_NO_READING) {
            const float degc = (float)readings->temperature_cdegc[i] / 100.0f;
            cell->resistance_factor = look_up(factors->x, factors->y, factors->count, degc);
        }
        const float drop_v = predict(cell, model, state->current_a, dt_s);
        if (has_current && readings->cell_mv[i] != GAUGE_NO_READING) {
            correct(cell, model, (float)readings->cell_mv[i] / 1000.0f, drop_v, dt_s);
        }
    }
}
