/* The vector limit: the arithmetic of haddock.c in float32, with a replicate in each of 16 lanes, on one thread.

   It meets the same random numbers, and it too keeps only running sums. It needs the vector types of GCC or Clang.
   Usage: haddock_lanes TARGETS REPLICATES YEARS FIRST_TARGET TARGET_STEP */
#include "haddock.h"

enum { LANES = 16 };
typedef float Lanes __attribute__((vector_size(4 * LANES)));
typedef int Whole __attribute__((vector_size(4 * LANES)));
typedef Lanes LanesByAge[AGES];
typedef struct { float a[AGES], b[AGES], low[AGES], high[AGES]; } ShortCurve;

static float short_m[AGES], short_selection[AGES];
static ShortCurve short_stock_weight, short_catch_weight, short_maturity;

static inline Lanes all(float x) { return x - (Lanes){0}; }
static inline Lanes where(Whole mask, Lanes yes, Lanes no) { return (Lanes)((mask & (Whole)yes) | (~mask & (Whole)no)); }
static inline Lanes least(Lanes x, Lanes y) { return where(x < y, x, y); }
static inline Lanes most(Lanes x, Lanes y) { return where(x > y, x, y); }
static inline Lanes clip(Lanes x, float low, float high) { return least(most(x, all(low)), all(high)); }

/* exp(x) = 2^n exp(r), with n the whole number nearest to x / log(2), and exp(r) from its series.
   It holds for x within 87 of 0, which the model never leaves. */
static inline Lanes exponential(Lanes x) {
    Whole exponent = __builtin_convertvector(x * (float)M_LOG2E + 127.5f, Whole);
    Lanes r = x - __builtin_convertvector(exponent - 127, Lanes) * (float)M_LN2;
    Lanes tail = 1.f / 6 + r * (1.f / 24 + r * (1.f / 120 + r * (1.f / 720)));
    return (1 + r * (1 + r * (0.5f + r * tail))) * (Lanes)(exponent << 23);
}

static inline Lanes recruit(Lanes ssb, Lanes *deviation, Lanes innovation) {
    *deviation = (float)rho * *deviation + (float)sqrt(1 - rho * rho) * innovation;
    Lanes expected = (float)rmax * least(all(1), ssb / (float)ssb_break);
    return least(expected * exponential((float)sd * clip(*deviation, -cut, cut)), all(ceiling));
}

/* Returns the catch, and leaves next year's numbers in `next`. */
static inline Lanes fish(const Lanes *n, const Lanes *weight, Lanes f, Lanes recruits, Lanes *next) {
    Lanes total = {0}, survivors[AGES];
    for (int a = 0; a < AGES; a++) {
        Lanes z = f * short_selection[a] + short_m[a];
        survivors[a] = n[a] * exponential(-z);
        total += (n[a] - survivors[a]) * f * short_selection[a] / z * weight[a];
    }
    next[0] = recruits;
    for (int a = 1; a < AGES; a++) next[a] = survivors[a - 1];
    next[AGES - 1] += survivors[AGES - 1];
    return total;
}

static inline Lanes f_for(const Lanes *n, const Lanes *weight, Lanes tac) {
    Lanes exposed = all(1e-30f);
    for (int a = 0; a < AGES; a++) exposed += n[a] * weight[a] * short_selection[a];
    Lanes f = least(tac / exposed, all(f_max));
    for (int step = 0; step < NEWTON_STEPS; step++) {
        Lanes total = {0}, slope = all(1e-30f);
        for (int a = 0; a < AGES; a++) {
            Lanes fa = f * short_selection[a], z = fa + short_m[a], e = exponential(-z), per_z = 1 / z;
            Lanes b = n[a] * weight[a] * short_selection[a] * per_z;
            total += b * f * (1 - e);
            slope += b * (short_m[a] * per_z * (1 - e) + fa * e);
        }
        f = clip(f + (tac - total) / slope, 0, f_max);
    }
    return f;
}

static inline Lanes within(const ShortCurve *curve, int a, Lanes x) { return clip(x, curve->low[a], curve->high[a]); }

static void replicates_together(float target, int years, const Lanes *noise, Lanes sums[4]) {
    LanesByAge n, ahead, unused, sw[3], cw[3], mat[3], mean_cw;
    Lanes biomass = all(first_biomass), f = all(first_f), tac = all(first_tac), deviation = *noise++, incoming[2];
    for (int i = 0; i < 2; i++) incoming[i] = recruit(all(first_ssb[i]), &deviation, *noise++);
    for (int a = 0; a < AGES; a++) n[a] = all(first_numbers[a]);

    for (int year = 0; year < years; year++) {
        int now = year % 3;
        Lanes ssb = {0}, total = {0}, factor = exponential((float)error_sd * clip(*noise++, -cut, cut));
        for (int a = 0; a < AGES; a++) {
            const ShortCurve *of_stock = &short_stock_weight, *of_catch = &short_catch_weight, *mature = &short_maturity;
            Lanes w = within(of_stock, a, of_stock->a[a] + of_stock->b[a] * biomass * 1e-6f);
            Lanes c = within(of_catch, a, of_catch->a[a] + of_catch->b[a] * w);
            Lanes p = within(mature, a, 1 / (1 + exponential(mature->b[a] * (mature->a[a] - w))));
            for (int slot = now; slot < (year ? now + 1 : 3); slot++) sw[slot][a] = w, cw[slot][a] = c, mat[slot][a] = p;
            total += n[a] * w;
            ssb += n[a] * w * p;
        }

        Lanes forecast_ssb = {0};
        fish(n, cw[now], f, incoming[0], ahead);
        for (int a = 0; a < AGES; a++) {
            Lanes weight = sw[0][a] + sw[1][a] + sw[2][a], mature = mat[0][a] + mat[1][a] + mat[2][a];
            ahead[a] *= factor;
            forecast_ssb += ahead[a] * weight * mature * (1.f / 9);
            mean_cw[a] = (cw[0][a] + cw[1][a] + cw[2][a]) * (1.f / 3);
        }
        Lanes advice = fish(ahead, mean_cw, target * least(all(1), forecast_ssb / (float)trigger), all(0), unused);
        Lanes limited = least(most(advice, tac * (float)(1 - limit)), tac * (float)(1 + limit));
        advice = where(least(ssb * factor, forecast_ssb) >= all(trigger), limited, advice);

        f = f_for(n, cw[now], tac);
        Lanes caught = fish(n, cw[now], f, incoming[0], n);
        incoming[0] = incoming[1], incoming[1] = recruit(ssb, &deviation, *noise++);
        biomass = total, tac = advice;
        if (year >= FIRST_LONG_YEAR)
            sums[0] += caught, sums[1] += ssb, sums[2] += f, sums[3] += where(ssb < all(blim), all(1), all(0));
    }
}

static void shorten(const double *values, float *shortened) {
    for (int a = 0; a < AGES; a++) shortened[a] = values[a];
}

static void shorten_curve(const Curve *curve, ShortCurve *shortened) {
    shorten(curve->a, shortened->a), shorten(curve->b, shortened->b);
    shorten(curve->low, shortened->low), shorten(curve->high, shortened->high);
}

int main(int count, char **words) {
    if (count != 6) return 1;
    int targets = atoi(words[1]), replicates = atoi(words[2]), years = atoi(words[3]);
    read_parameters();
    shorten(m, short_m), shorten(selection, short_selection);
    shorten_curve(&stock_weight, &short_stock_weight), shorten_curve(&catch_weight, &short_catch_weight);
    shorten_curve(&maturity, &short_maturity);

    size_t draws = 3 + 2 * years, groups = (replicates + LANES - 1) / LANES;
    Lanes *noise = aligned_alloc(sizeof(Lanes), groups * draws * sizeof(Lanes));
    for (size_t r = 0; r < groups * LANES; r++)
        for (size_t i = 0; i < draws; i++) noise[r / LANES * draws + i][r % LANES] = normal();
    for (int t = 0; t < targets; t++) {
        double target = atof(words[4]) + t * atof(words[5]), sums[4] = {0};
        double cells = (double)replicates * (years - FIRST_LONG_YEAR);
        for (size_t group = 0; group < groups; group++) {
            Lanes own[4] = {{0}};
            replicates_together(target, years, noise + group * draws, own);
            for (int lane = 0; lane < LANES && group * LANES + lane < (size_t)replicates; lane++)
                for (int i = 0; i < 4; i++) sums[i] += own[i][lane];
        }
        printf("%g %g %g %g %g\n", target, sums[0] / cells, sums[1] / cells, sums[2] / cells, sums[3] / cells);
    }
    free(noise);
    return 0;
}
