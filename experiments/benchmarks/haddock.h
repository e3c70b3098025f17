/* The parameters of the two C loops. They come from standard input, in the order in which they are read. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { AGES = 11, NEWTON_STEPS = 3, FIRST_LONG_YEAR = 20 };
typedef double ByAge[AGES];
typedef struct { ByAge a, b, low, high; } Curve;

static ByAge first_numbers, m, selection;
static Curve stock_weight, catch_weight, maturity;
static double first_ssb[2], first_biomass, first_f, first_tac, rmax, ssb_break, sd, rho, cut, ceiling;
static double error_sd, trigger, limit, f_max, blim;

static double normal(void) { return sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48()); }

static void read_values(double *values, int count) {
    for (int i = 0; i < count; i++)
        if (scanf("%lf", values + i) != 1) exit(1);
}

static void read_parameters(void) {
    double *by_age[] = {first_numbers, m, selection};
    Curve *curves[] = {&stock_weight, &catch_weight, &maturity};
    double *scalars[] = {first_ssb, first_ssb + 1, &first_biomass, &first_f, &first_tac, &rmax, &ssb_break, &sd, &rho,
                         &cut, &ceiling, &error_sd, &trigger, &limit, &f_max, &blim};
    for (int i = 0; i < 3; i++) read_values(by_age[i], AGES);
    for (int i = 0; i < 3; i++) {
        read_values(curves[i]->a, AGES), read_values(curves[i]->b, AGES);
        read_values(curves[i]->low, AGES), read_values(curves[i]->high, AGES);
    }
    for (size_t i = 0; i < sizeof scalars / sizeof *scalars; i++) read_values(scalars[i], 1);
}
