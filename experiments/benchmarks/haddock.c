/* The baseline: Northeast Arctic haddock under rule 2, as a plain float64 loop on one thread.

   It is given every advantage that plain code can have. Random numbers are drawn once and shared between targets, and
   its only statistics are running sums.
   Usage: haddock TARGETS REPLICATES YEARS FIRST_TARGET TARGET_STEP */
#include "haddock.h"

static double clip(double x, double low, double high) { return x < low ? low : x > high ? high : x; }

static double recruit(double ssb, double *deviation, double innovation) {
    *deviation = rho * *deviation + sqrt(1 - rho * rho) * innovation;
    return fmin(rmax * fmin(1, ssb / ssb_break) * exp(sd * clip(*deviation, -cut, cut)), ceiling);
}

/* Returns the catch, and leaves next year's numbers in `next`. */
static double fish(const double *n, const double *weight, double f, double recruits, double *next) {
    double total = 0, survivors[AGES];
    for (int a = 0; a < AGES; a++) {
        double z = f * selection[a] + m[a];
        survivors[a] = n[a] * exp(-z);
        total += (n[a] - survivors[a]) * f * selection[a] / z * weight[a];
    }
    next[0] = recruits;
    for (int a = 1; a < AGES; a++) next[a] = survivors[a - 1];
    next[AGES - 1] += survivors[AGES - 1];
    return total;
}

static double f_for(const double *n, const double *weight, double tac) {
    double exposed = 1e-30;
    for (int a = 0; a < AGES; a++) exposed += n[a] * weight[a] * selection[a];
    double f = fmin(tac / exposed, f_max);
    for (int step = 0; step < NEWTON_STEPS; step++) {
        double total = 0, slope = 1e-30;
        for (int a = 0; a < AGES; a++) {
            double fa = f * selection[a], z = fa + m[a], e = exp(-z), b = n[a] * weight[a] * selection[a] / z;
            total += b * f * (1 - e);
            slope += b * (m[a] / z * (1 - e) + fa * e);
        }
        f = clip(f + (tac - total) / slope, 0, f_max);
    }
    return f;
}

static void replicate(double target, int years, const double *noise, double sums[4]) {
    ByAge n, ahead, unused, sw[3], cw[3], mat[3], mean_cw;
    double biomass = first_biomass, f = first_f, tac = first_tac, deviation = *noise++, incoming[2];
    for (int i = 0; i < 2; i++) incoming[i] = recruit(first_ssb[i], &deviation, *noise++);
    for (int a = 0; a < AGES; a++) n[a] = first_numbers[a];

    for (int year = 0; year < years; year++) {
        int now = year % 3;
        double ssb = 0, total = 0, factor = exp(error_sd * clip(*noise++, -cut, cut));
        for (int a = 0; a < AGES; a++) {
            double w = clip(stock_weight.a[a] + stock_weight.b[a] * biomass / 1e6, stock_weight.low[a], stock_weight.high[a]);
            double c = clip(catch_weight.a[a] + catch_weight.b[a] * w, catch_weight.low[a], catch_weight.high[a]);
            double p = clip(1 / (1 + exp(maturity.b[a] * (maturity.a[a] - w))), maturity.low[a], maturity.high[a]);
            for (int slot = now; slot < (year ? now + 1 : 3); slot++) sw[slot][a] = w, cw[slot][a] = c, mat[slot][a] = p;
            total += n[a] * w;
            ssb += n[a] * w * p;
        }

        double forecast_ssb = 0;
        fish(n, cw[now], f, incoming[0], ahead);
        for (int a = 0; a < AGES; a++) {
            ahead[a] *= factor;
            forecast_ssb += ahead[a] * (sw[0][a] + sw[1][a] + sw[2][a]) * (mat[0][a] + mat[1][a] + mat[2][a]) / 9;
            mean_cw[a] = (cw[0][a] + cw[1][a] + cw[2][a]) / 3;
        }
        double advice = fish(ahead, mean_cw, target * fmin(1, forecast_ssb / trigger), 0, unused);
        if (fmin(ssb * factor, forecast_ssb) >= trigger) advice = clip(advice, tac * (1 - limit), tac * (1 + limit));

        f = f_for(n, cw[now], tac);
        double caught = fish(n, cw[now], f, incoming[0], n);
        incoming[0] = incoming[1], incoming[1] = recruit(ssb, &deviation, *noise++);
        biomass = total, tac = advice;
        if (year >= FIRST_LONG_YEAR) sums[0] += caught, sums[1] += ssb, sums[2] += f, sums[3] += ssb < blim;
    }
}

int main(int count, char **words) {
    if (count != 6) return 1;
    int targets = atoi(words[1]), replicates = atoi(words[2]), years = atoi(words[3]);
    read_parameters();

    size_t draws = 3 + 2 * years;
    double *noise = malloc(replicates * draws * sizeof *noise);
    for (size_t i = 0; i < replicates * draws; i++) noise[i] = normal();
    for (int t = 0; t < targets; t++) {
        double target = atof(words[4]) + t * atof(words[5]), sums[4] = {0};
        double cells = (double)replicates * (years - FIRST_LONG_YEAR);
        for (int r = 0; r < replicates; r++) replicate(target, years, noise + r * draws, sums);
        printf("%g %g %g %g %g\n", target, sums[0] / cells, sums[1] / cells, sums[2] / cells, sums[3] / cells);
    }
    free(noise);
    return 0;
}
