/* Weibull ML and nothing else: Newton's method on the profile likelihood of the shape.
   It shows what a general engine gives up. */
#include <math.h>
#include <stdlib.h>

void fit_weibull(const double *times, long samples, long n, double start, double *estimates) {
    double *logs = malloc(n * sizeof *logs);
    for (long s = 0; s < samples; s++) {
        const double *x = times + s * n;
        double centre = 0, shape = start, log_scale = 0;
        for (long i = 0; i < n; i++) centre += logs[i] = log(x[i]);
        centre /= n;
        for (int iteration = 0; iteration < 50; iteration++) {
            double s0 = 0, s1 = 0, s2 = 0;
            for (long i = 0; i < n; i++) {
                double y = logs[i] - centre, w = exp(shape * y);
                s0 += w, s1 += w * y, s2 += w * y * y;
            }
            double mean = s1 / s0;
            double step = (1 / shape - mean) / (s2 / s0 - mean * mean + 1 / (shape * shape));
            shape += step;
            log_scale = centre + (log(s0 / n) + step * mean) / shape;
            if (fabs(step) < 1e-5 * shape) break;
        }
        estimates[2 * s] = shape, estimates[2 * s + 1] = exp(log_scale);
    }
    free(logs);
}
